"""The `repair` command."""

import sys
from pathlib import Path

import click

MOST_NAMED = 20


@click.command()
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="HRR_DATA_DIR",
    help="As for serve.  [default: ~/.local/share/hrr-pricer]",
)
def repair(data_dir: Path | None) -> None:
    """Mend the embedded server's log after a power cut.

    It keeps a copy, cuts the log back to its last whole change, and says what it dropped. Stop the service first.
    """
    if sys.platform == "win32":
        raise click.ClickException("The embedded server does not run on Windows. Run repair where the service runs.")
    from worker.embedded import default_folder, locked
    from worker.journal import has_log, repair_log
    from worker.settings import StartupError

    folder = (data_dir or default_folder()).resolve()
    if not has_log(folder):
        raise click.ClickException(f"{folder} holds no store. Name the service's folder with --data-dir.")
    try:
        with locked(folder):
            repaired = repair_log(folder)
    except (StartupError, OSError) as error:
        raise click.ClickException(str(error)) from None
    if repaired is None:
        click.echo(f"The log in {folder} is sound. Nothing was changed.")
        return
    damage, copy = repaired
    click.echo(f"Kept a copy of the log in {copy}.")
    click.echo(f"Dropped the last {damage.lost_bytes:,} bytes of {damage.file.name}; {damage.zeros:,} were zeros.")
    if damage.ids:
        more = f" and {len(damage.ids) - MOST_NAMED:,} more" if damage.ids[MOST_NAMED:] else ""
        click.echo(f"They held changes to {', '.join(damage.ids[:MOST_NAMED])}{more}.")
        click.echo("A job that is still known runs again if it had not ended before them. Send any other again.")
    else:
        click.echo("No job is named in what can be read of them.")
    click.echo("The service can start again.")

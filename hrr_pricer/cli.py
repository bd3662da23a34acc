"""The `hrr-pricer` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

import click

from hrr_pricer.serve import serve, worker


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hrr-pricer")
def main() -> None:
    """Prices swing options, max-calls and gas storage between a lower and an upper bound."""


main.add_command(serve)
main.add_command(worker)

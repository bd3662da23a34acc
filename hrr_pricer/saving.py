"""Writes the files that `--out` names."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from hrr_pricer.exits import BadInput
from hrr_pricer.summary import printable


def check_outputs(paths: Sequence[str], kinds: Sequence[str], inputs: Sequence[str] = ()) -> None:
    """Before the work, so that none is lost to a slip in a name, and no input is written over."""
    read = {Path(name).resolve() for text in inputs for name in (text, text.partition("=")[2]) if name}
    for text, path in zip(paths, map(Path, paths), strict=True):
        cause = None
        if path.suffix.lower() not in kinds:
            cause = f"its name must end in {' or '.join(kinds)}"
        elif path.resolve() in read:
            cause = "that file is one of the inputs; choose another name"
        elif path.suffix.lower() == ".json" and path.resolve().parent in read:
            cause = "in the folder of deals it would be read as one next time; choose another folder"
        elif not path.parent.is_dir():
            cause = f"there is no folder {path.parent}"
        elif path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            cause = "it cannot be written"
        if cause:
            raise BadInput(printable(f"--out {text}: {cause}"))


def save(name: str, content: bytes) -> None:
    """Writes the file whole or not at all. If it is locked, as by Excel, the new one stays beside it."""
    path = Path(name)
    fresh = path.with_name(f"{path.stem}.new-{os.getpid()}{path.suffix}")
    try:
        fresh.write_bytes(content)
    except OSError as error:
        fresh.unlink(missing_ok=True)
        raise click.ClickException(printable(f"{name} could not be written: {error.strerror}")) from None
    try:
        path = fresh.replace(path)
    except OSError as error:
        click.echo(printable(f"{name} could not be replaced ({error.strerror}); is it open?"), err=True)
        path = fresh
    click.echo(printable(f"Wrote {path}"), err=True)

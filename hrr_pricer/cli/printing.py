"""Prints for a command. A reader that has left, as `head` does, costs the command none of its work."""

import errno
import os
import sys
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from hrr_pricer.cli.saving import Saved

_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # Windows gives the second.


def say(text: str, err: bool = False) -> None:
    try:
        click.echo(text, err=err)
    except OSError as error:
        # What is left in the buffer would fail again, with a traceback, as Python exits.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())
        if not err and error.errno not in _READER_LEFT:
            raise click.ClickException(f"the output could not be printed: {error.strerror}") from None


def report(text: str, saved: "Saved") -> None:
    """Prints a command's result and what became of its files. A file that was not written fails the command."""
    from hrr_desk.reports.text import printable

    try:
        say(text)
    finally:
        for note in saved.notes:
            say(printable(note), err=True)
    if saved.failures:
        raise click.ClickException("\n  ".join(map(printable, saved.failures)))

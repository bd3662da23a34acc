"""The files of `hrr-pricer book`: the deals and the market, and a book that was saved."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import click

from hrr_desk.books.assembling import ask_for_hedges, give_market
from hrr_desk.books.saved import SavedBook, read_book_file
from hrr_desk.books.what_if import read_setting, set_in_book
from hrr_desk.limits import MAX_BODY_BYTES
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.curves.cells import folded
from hrr_desk.readers.deals.entries import DealOptions, Entry, File
from hrr_desk.readers.deals.reader import read_deals
from hrr_desk.reports.text import printable
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import NEEDS_A_CURVE, content_of, read_layout, read_market_prices, read_model, read_options
from hrr_pricer.cli.printing import say
from hrr_wire import InvalidRequest


def read_book(
    paths: Sequence[str],
    deal_options: Sequence[str],
    curves: Sequence[str],
    curve_options: Sequence[str],
    layouts: Sequence[str],
    models: Sequence[str],
    day: date | None,
    outputs: list[str] | None,
    settings: Sequence[str],
) -> list[Entry]:
    """The deals as whole requests, not yet checked. What was inferred or replaced goes to standard error."""
    if (curve_options or layouts) and not curves:
        raise BadInput(NEEDS_A_CURVE)
    notes: list[str] = []
    what_ifs = [read_setting(text) for text in settings]
    options = read_options(DealOptions, deal_options, "--deal-option")
    try:
        entries = read_deals([file for path in paths for file in _files(path, notes)], options, notes)
    except CurveFileError as error:
        raise BadInput(printable(f"{error} with --deal-option" if error.choices else str(error))) from None
    prices = _read_curves(curves, curve_options, layouts, day, entries)
    given_models = by_market(models, "--model", lambda file, _: read_model(file, None))
    give_market(entries, day, prices, given_models, notes)
    set_in_book(entries, what_ifs, notes)
    if outputs is not None:
        for entry in entries:
            entry.request = entry.request | {"outputs": outputs}
    if outputs != []:  # An empty --outputs asks for the values alone.
        ask_for_hedges(entries)
    for note in notes:
        say(printable(note), err=True)
    return entries


def _read_curves(
    curves: Sequence[str], settings: Sequence[str], layouts: Sequence[str], day: date | None, entries: Sequence[Entry]
) -> dict[str | None, Any]:
    """A layout with no market is for each curve that has none of its own."""
    named = by_market(layouts, "--layout", lambda file, _: read_layout(file))
    saved = {folded(market or ""): layout for market, layout in named.items()}
    deals = [entry.request for entry in entries]

    def read(file: BinaryIO, market: str) -> dict[str, Any]:
        layout = saved.get(market, saved.get(""))
        return read_market_prices(file, [layout, *settings] if layout else settings, day, deals)

    prices = by_market(curves, "--curve", read)
    for market in saved.keys() - {"", *(folded(name or "") for name in prices)}:
        raise BadInput(printable(f"--layout is given for the market {market}, and no --curve is"))
    return prices


def read_saved(path: str, content: bytes | None = None) -> SavedBook:
    try:
        with opened(path) as file:
            return read_book_file(file.read() if content is None else content)
    except InvalidRequest as error:
        raise BadInput(printable(f"{path}: {error.faults[0].detail}")) from None


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    try:
        with click.open_file(path, "rb") as file:
            yield file  # type: ignore[misc]
    except OSError as error:
        raise BadInput(printable(f"{path}: {error.strerror}")) from None


def _files(path: str, notes: list[str]) -> Iterator[File]:
    names = [path]
    if Path(path).is_dir():
        found = sorted(child for child in Path(path).iterdir() if not child.name.startswith((".", "~$")))
        names = [str(child) for child in found if child.suffix.lower() == ".json" and not child.is_dir()]
        if not names:
            raise BadInput(printable(f"{path}: the folder holds no .json file; give a spreadsheet by its own name"))
        if others := [child.name for child in found if str(child) not in names]:
            more = f" and {len(others) - 5:,} more" if others[5:] else ""
            notes.append(f"{path}: Only its .json files were read, and not {', '.join(others[:5])}{more}.")
    for name in names:
        with opened(name) as file:
            yield File(name, content_of(file, MAX_BODY_BYTES))


def by_market(given: Sequence[str], flag: str, read: Callable[[BinaryIO, str], object]) -> dict[str | None, Any]:
    """Each is FILE, or MARKET=FILE. `read` is also given the market's folded name."""
    found: dict[str | None, Any] = {}
    for text in given:
        market, path = (None, text) if "=" not in text or Path(text).exists() else text.split("=", 1)
        if folded(market or "") in (folded(name or "") for name in found):
            raise BadInput(printable(f"{flag} is given twice for {market or 'every market'}; write {flag} MARKET=FILE"))
        with opened(path) as file:
            found[market or None] = read(file, folded(market or ""))
    return found

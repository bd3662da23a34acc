"""Values a book for the command line, here or on a service, and explains the change between two."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import solver
from hrr_desk.books.assembling import as_batch
from hrr_desk.books.changes import as_valued, explain
from hrr_desk.books.saved import SavedBook, read_book_file
from hrr_desk.limits import MAX_BOOK_BYTES
from hrr_desk.readers.deals.entries import BadDeals, Entry
from hrr_desk.readers.deals.reader import is_json
from hrr_desk.reports.text import printable, warning_lines
from hrr_desk.reports.workbooks import BookDeal
from hrr_pricer.cli.book_files import opened, read_saved
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import bad_file, content_of, json_object
from hrr_pricer.cli.printing import say
from hrr_pricer.cli.running import PATIENCE_SECONDS, connect, here, price_here, share_bar
from hrr_pricer.cli.tasks import following
from hrr_pricer.client.blocking import Client
from hrr_pricer.client.book import Book
from hrr_pricer.client.exchanges import change_of
from hrr_pricer.errors import InvalidRequest
from hrr_wire import InvalidRequest as InvalidHere
from hrr_wire import parse_request
from hrr_wire.accounts import Accounts, cash_between
from hrr_wire.holding import holding_of
from hrr_wire.limits import MAX_BATCH_NOTES, MAX_NOTE_LENGTH
from hrr_wire.position import Explained
from hrr_wire.records import JobHead
from solver.comparison import Valued, match_books


def value_here(entries: Sequence[Entry]) -> list[BookDeal]:
    """Gives the deals with their places in the files as their ids, since a local job's id outlives no command."""
    with here() as client, share_bar(f"pricing {len(entries):,} deals") as show:
        book = client.book([entry.request for entry in entries], on_progress=show)
    return [deal._replace(id=entry.place) for entry, deal in zip(entries, book.deals, strict=True)]


def value_on_service(
    entries: Sequence[Entry],
    label: str,
    url: str,
    warnings: Sequence[str],
    sources: Sequence[str],
    accounts: Accounts | None,
) -> Book:
    requests = [entry.request for entry in entries]
    body = as_batch(requests)
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        try:
            batch = client.submit_batch(
                body["jobs"],
                label=label,
                defaults=body["defaults"],
                warnings=_fitted(warnings),
                sources=_fitted(sources),
                accounts=accounts,
            )
        except InvalidRequest as error:  # The service may be of another release.
            raise BadDeals([_placed(entries, fault.pointer, fault.detail) for fault in error.errors]) from None
        with following(client, batch.id), share_bar(f"pricing {len(entries):,} deals") as show:
            batch = patient.wait_batch(batch, on_progress=show)
            return Book(batch, [patient.job(id) for id in batch.jobs], requests, accounts)


def _fitted(notes: Sequence[str]) -> list[str]:
    """Cuts the notes down to what a batch may keep, and counts those that are left out."""
    kept = [printable(note)[:MAX_NOTE_LENGTH] for note in notes]
    if len(kept) <= MAX_BATCH_NOTES:
        return kept
    room = MAX_BATCH_NOTES - 1
    return [*kept[:room], f"and {len(kept) - room:,} more"]


def is_id(text: str) -> bool:
    return bool(re.fullmatch(r"(job|batch)_[0-9a-z]+", text)) and not Path(text).exists()


def kept_book(name: str, url: str | None) -> SavedBook:
    """Gives the book in a file, or a service's batch."""
    if not is_id(name):
        return read_saved(name)
    if url is None:
        raise BadInput(f"{name} names a batch, so it needs --url")
    with connect(url) as client:
        if not client.batch(name).status.ended:
            raise BadInput(f"{name}: that batch has not ended")
        return read_book_file(client.book_file(name))


def check_labels(earlier: SavedBook, entries: Sequence[Entry]) -> None:
    """Names whatever would stop the comparison, before any pricing."""
    after = [Valued(one.place, one.request.get("label"), one.request, None) for one in entries]
    with _without_pointers():
        match_books(as_valued(earlier.deals), after)


def compare_books(before: SavedBook, after: SavedBook) -> Explained:
    paid = cash_between(before.kept_accounts(), after.kept_accounts())
    with _without_pointers(), share_bar("explaining the change") as show:
        return explain(match_books(as_valued(before.deals), as_valued(after.deals)), show, paid)


def compare_files(before: str, after: str) -> Explained:
    """Two books that were saved with their values, or two requests, which are priced first."""
    old = _side(before)
    new = _side(after)
    if isinstance(old, SavedBook) and isinstance(new, SavedBook):
        return compare_books(old, new)
    if isinstance(old, SavedBook) or isinstance(new, SavedBook):
        raise BadInput("compare a request with a request, or a valued book with a valued book")
    pairs = [(_priced(before, old), _priced(after, new))]
    with _without_pointers(), share_bar("explaining the change") as show:
        return explain(pairs, show)


def compare_on_service(before: str, after: str, url: str | None) -> Explained:
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        id = client.submit_comparison(before, after).id
        with following(client, id), share_bar("explaining the change") as show:
            quantities = _quantities_on_service(patient, before) | _quantities_on_service(patient, after)
            change = change_of(patient.wait_comparison(id, on_progress=show))
    return Explained(change, quantities)


def _quantities_on_service(client: Client, id: str) -> dict[str, float]:
    jobs: Sequence[JobHead] = client.jobs(batch=id, limit=None) if id.startswith("batch") else [client.job(id)]
    return {job.label or job.id: job.deal.quantity if job.deal else 1 for job in jobs}


@contextmanager
def _without_pointers() -> Iterator[None]:
    """A comparison's faults point into a request that the command's user never wrote."""
    try:
        yield
    except InvalidHere as error:
        raise BadInput(printable("; ".join(fault.detail for fault in error.faults))) from None


def _placed(entries: Sequence[Entry], pointer: str, detail: str) -> str:
    if found := re.fullmatch(r"/jobs/(\d+)(.*)", pointer):
        return f"{entries[int(found[1])].name}: {found[2]}: {detail}"
    return f"{pointer}: {detail}" if pointer else detail


def _side(path: str) -> SavedBook | dict[str, Any]:
    with opened(path) as file:
        content = content_of(file, MAX_BOOK_BYTES)
        if not is_json(content):
            raise bad_file(file, "it is not JSON; compare two requests, or two files from `book --out FILE.json`")
        if b'"valued_book"' in content[:100]:
            return read_saved(path, content)
        request = json_object(file, content, "a request")
        try:
            solver.check(request)
        except InvalidHere as error:
            raise bad_file(file, str(error)) from None
        return request


def _priced(path: str, request: dict[str, Any]) -> Valued:
    def warn(warnings: list[str]) -> None:
        for line in warning_lines(f"{path}: {warning}" for warning in warnings):
            say(line, err=True)

    return Valued(path, request.get("label"), request, holding_of(parse_request(request), price_here(request, warn)))

"""A book that has been valued, as every client gives it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hrr_desk.books.deal import book_deal
from hrr_desk.books.netting import summarise_book
from hrr_desk.books.saved import saved_book
from hrr_desk.reports.book_text import book_report
from hrr_desk.reports.notebook import book_html
from hrr_pricer.client.book_results import BookSummary, deals_frame, job_summary
from hrr_pricer.client.results import Job
from hrr_wire.accounts import Accounts
from hrr_wire.records import Batch

if TYPE_CHECKING:
    import pandas


class Book:
    """A batch that has ended, with its `jobs` in the order sent and its `summary`. It stands for the batch's id."""

    def __init__(
        self, batch: Batch, jobs: Sequence[Job], requests: Sequence[Mapping[str, Any]], accounts: Accounts | None = None
    ) -> None:
        """Each of `requests` is whole, with the batch's defaults filled in."""
        self.id = batch.id
        self.batch = batch
        self.jobs = list(jobs)
        self.accounts = accounts
        self.deals = [book_deal(job, request) for job, request in zip(jobs, requests, strict=True)]
        netted = summarise_book((deal.id, deal.holding) for deal in self.deals)
        self.summary = BookSummary(**dict(netted) | {"warnings": netted.warnings + batch.warnings})

    def __repr__(self) -> str:
        return book_report(self.summary)

    def _repr_html_(self) -> str:
        return book_html(self.summary)

    def frame(self) -> "pandas.DataFrame":
        """Gives a row for each deal. One without a price has NaN for its figures. Needs pandas."""
        return deals_frame([job_summary(job) for job in self.jobs])

    def chart(self) -> Any:
        """Draws the net deltas, as a plotly figure."""
        return self.summary.chart()

    def workbook(self) -> bytes:
        """Gives the book as an xlsx file."""
        from hrr_desk.reports.workbooks import book_workbook  # It loads openpyxl and the solver's calendars.

        return book_workbook(self.batch.label, self.deals)

    def book_file(self) -> bytes:
        """Gives the JSON file that `roll`, `risk` and the command line read."""
        return saved_book(self.batch.label, self.deals, self.accounts).model_dump_json().encode()

    def hedge_file(self) -> bytes:
        """Gives the forwards that would bring the net deltas to nothing, as CSV rows for a sheet of deals."""
        from hrr_desk.books.hedge import hedge_file  # It loads the solver's calendars.

        return hedge_file(self.deals, [])

"""The service's records of books and comparisons, with what a notebook wants of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

from hrr_desk.reports.book_text import book_report, change_report
from hrr_desk.reports.notebook import book_html
from hrr_pricer.client.extras import drawing, frame_of
from hrr_pricer.errors import PricerError
from hrr_wire import books, comparison, records
from hrr_wire.deal import Deal
from hrr_wire.position import held_interval

if TYPE_CHECKING:
    import pandas

_STEPS = get_args(comparison.StepName)
_FIGURES = ("quantity", "price", "value", "value_low", "value_high")


class BookSummary(books.BookSummary):
    """Prints as a report."""

    def __repr__(self) -> str:
        return book_report(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return book_html(self)

    def chart(self) -> Any:
        """Draws the net deltas, as a plotly figure."""
        if not self.deltas:
            raise PricerError('this book has no deltas to draw; add "deltas" to its deals\' `outputs`')
        return drawing().net_deltas_chart(self)

    def frame(self, name: Literal["deltas", "quote_deltas"] = "deltas") -> "pandas.DataFrame":
        """The net deltas, a row for each market and key. Needs pandas."""
        if name not in ("deltas", "quote_deltas"):
            raise PricerError(f"a summary has no table {name!r}; it has deltas and quote_deltas")
        return frame_of([dict(row) for row in getattr(self, name)], list(books.NetDelta.model_fields))


class ComparisonResult(comparison.ComparisonResult):
    """Prints as a report."""

    def __repr__(self) -> str:
        return change_report(self)

    __str__ = __repr__

    def chart(self, currency: str | None = None) -> Any:
        """Draws the steps of the change, as a plotly figure. A book in several currencies needs one of them named."""
        totals = [total for total in self.totals if currency in (None, total.currency)]
        if len(totals) != 1:
            known = ", ".join(str(total.currency) for total in self.totals) or "none"
            raise PricerError(f"a chart is of one currency; this comparison has {known}")
        return drawing().change_chart(totals[0])

    def frame(self) -> "pandas.DataFrame":
        """A row for each deal, whose `state` is matched, new or ended, with a column for each step. Needs pandas."""
        rows: list[dict[str, Any]] = [
            dict(deal) | {"state": "matched"} | {s.name: s.value for s in deal.steps} for deal in self.deals
        ]
        rows += [dict(deal) | {"state": "new", "to_value": deal.value} for deal in self.new]
        rows += [dict(deal) | {"state": "ended", "from_value": deal.value} for deal in self.ended]
        cash = ["cash", "profit"] if any(total.cash is not None for total in self.totals) else []
        for row in rows if cash else ():
            row["profit"] = row.get("to_value", 0) - row.get("from_value", 0) + row["cash"]
        return frame_of(
            rows, ["label", "state", "currency", "from_value", "to_value", "change", *_STEPS, "noise", *cash]
        )


class Comparison(records.Comparison):
    result: ComparisonResult | None


def job_summary(job: records.Job) -> records.JobSummary:
    """Gives the job as a service lists it."""
    head = job.model_dump(exclude={"result"})
    figures = job.result.model_dump(include={"price", "lower", "upper", "interval", "converged"}) if job.result else {}
    return records.JobSummary.model_validate(head | figures)


def deals_frame(jobs: Sequence[records.JobSummary]) -> "pandas.DataFrame":
    """The jobs as the deals of a book, indexed by id."""
    rows = [_deal_row(job) for job in jobs]
    return frame_of(rows, list(rows[0])).astype(dict.fromkeys(_FIGURES, float)).set_index("id")


def _deal_row(job: records.JobSummary) -> dict[str, Any]:
    deal = job.deal or Deal()
    low, high = held_interval(job.interval, deal.quantity) if job.interval else (None, None)
    value = None if job.price is None else deal.quantity * job.price
    return {
        "id": job.id,
        "label": job.label,
        "contract_type": job.contract_type,
        **deal.model_dump(include={"start", "end", "market", "currency", "unit"}),
        "status": job.status.value,
        **dict(zip(_FIGURES, (deal.quantity, job.price, value, low, high), strict=True)),
        "converged": job.converged,
        "error": job.error and job.error.detail,
        "warnings": " ".join(job.warnings),
    }

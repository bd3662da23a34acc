"""Explains the change in value between two deals or two books, on this machine."""

from collections.abc import Iterable, Sequence

from hrr_desk.books.deal import BookDeal
from hrr_desk.books.saved import SavedDeal
from hrr_desk.running import OnShare, run_task
from hrr_wire import SolverError
from hrr_wire.comparison import ComparisonResult
from hrr_wire.position import Explained
from hrr_wire.records import Failure
from solver.comparison import Pair, Valued
from solver.profit import Paid
from solver.tasks.comparison import COMPARISON, Compared


def as_valued(deals: Iterable[BookDeal | SavedDeal]) -> list[Valued]:
    """Gives the deals as a comparison takes them."""
    return [Valued(deal.id, deal.request.get("label"), deal.request, deal.holding) for deal in deals]


def explain(pairs: Sequence[Pair], on_progress: OnShare = None, paid: Paid | None = None) -> Explained:
    """Reprices the pairs on all cores. Raises `SolverError` if one of them cannot be."""
    compared = Compared(list(pairs), paid)
    COMPARISON.check(compared)
    change = run_task(COMPARISON, compared, on_progress)
    if isinstance(change, Failure):
        raise SolverError(change.detail)
    assert isinstance(change, ComparisonResult)
    return Explained(change, quantities_of(pairs))


def quantities_of(pairs: Sequence[Pair]) -> dict[str, float]:
    """Gives each deal's quantity by its label, or else its id. Of a pair, the later one counts."""
    deals = [deal for pair in pairs for deal in pair if deal]
    return {deal.label or deal.id: deal.holding.quantity for deal in deals if deal.holding}

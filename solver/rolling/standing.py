"""Where a deal stands, apart from its terms: its inventory, totals, banks, cycles and fixings.

These are found by their names, at any depth of a contract, so a new clause that keeps a `bank` needs no change here.
"""

from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel

from hrr_wire import PeriodLimit, Swing
from solver.rolling.banks import forgets_refund

POSITION_FIELDS = ("initial_inventory", "volume_taken", "bank", "used", "fixings", "average_so_far")

Terms = TypeVar("Terms", bound=BaseModel)


def at_position_of(terms: Terms, source: Any) -> Terms:
    """Gives the contract or the clause with the position of `source`, wherever that has the same clause."""
    if type(source) is not type(terms):
        return terms
    changes: dict[str, Any] = {}
    for name, own in terms:
        theirs = getattr(source, name)
        if name in POSITION_FIELDS:
            if name in source.model_fields_set or own != theirs:
                changes[name] = theirs
        elif name == "period_limits" and own and isinstance(source, Swing):
            changes[name] = tuple(_periods_at(own, source))
        elif isinstance(own, BaseModel) and (clause := at_position_of(own, theirs)) is not own:
            changes[name] = clause
    return terms.model_copy(update=changes) if changes else terms


def _periods_at(limits: tuple[PeriodLimit, ...], source: Swing) -> Iterator[PeriodLimit]:
    """A period also keeps a default refund that was written out when its first strikes passed."""
    by_period = {limit.period: limit for limit in source.period_limits}
    for limit in limits:
        theirs = by_period.get(limit.period)
        moved = at_position_of(limit, theirs)
        if theirs and theirs.make_up_refund is not None and limit.make_up_refund is None and forgets_refund(source):
            moved = moved.model_copy(update={"make_up_refund": theirs.make_up_refund})
        yield moved


def stated_position(terms: BaseModel) -> Iterator[tuple[str, Any]]:
    """Yields each figure of the position that was written out, by a name such as `make_up.bank`."""
    for name, value in terms:
        if name in POSITION_FIELDS and name in terms.model_fields_set and value is not None:
            yield name, value
        elif name == "period_limits":
            for limit in value:
                yield from ((f"{inner} in {limit.period}", figure) for inner, figure in stated_position(limit))
        elif isinstance(value, BaseModel):
            yield from ((f"{name}.{inner}", figure) for inner, figure in stated_position(value))

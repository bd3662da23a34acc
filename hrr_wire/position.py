"""Turns the figures of one unit into those of the deal as it is held. The dashboard's `held.js` does the same.

Money, sensitivities and volumes are times the quantity, so a sale turns them round. What the counterparty of a sale
takes or injects is thus a negative volume.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from hrr_wire.comparison import ComparisonResult
from hrr_wire.outputs import Bin, CashDistribution, Decision, Distribution, Estimate, Fan, ProfileRow, Record
from hrr_wire.result import Result, Round

_ROUNDING = 1e-9

Part = TypeVar("Part", bound=Record)


class HeldRound(Round):
    lower: Estimate | None  # type: ignore[assignment]


class HeldResult(Result):
    """A result for the whole position. Market prices and probabilities stay as they were."""

    quantity: float
    price_of_one: float
    lower: Estimate | None  # type: ignore[assignment]
    """None for a sale that was priced without the dual bound: the buyer's lower bound is the seller's upper."""
    rounds: list[HeldRound]  # type: ignore[assignment]


class Explained(NamedTuple):
    """A comparison, whose figures are as held already, with the quantities that it does not tell."""

    change: ComparisonResult
    quantities: Mapping[str, float]  # by each deal's label, or else its id; the later one where a deal has two

    def side(self, deal: str) -> str | None:
        return side_of(self.quantities[deal]) if deal in self.quantities else None


def side_of(quantity: float) -> str:
    if quantity == 0:
        return "not held"
    return "sold" if quantity < 0 else "bought"


def position_of(quantity: float) -> str:
    """Gives words such as "sold 2"."""
    return f"{side_of(quantity)} {abs(quantity):,.12g}" if quantity else side_of(quantity)


def hedge_side(delta: float, largest: float = 0) -> str | None:
    """Gives the trade that offsets a delta as held. One that is mere rounding beside the `largest` needs none."""
    if abs(delta) <= _ROUNDING * largest:
        return None
    return "Sell" if delta > 0 else "Buy"


def action_of(volume: float, quantity: float, contract_type: str) -> str:
    """Gives a volume as held in words. In a deal that was sold it is the counterparty who acts."""
    if volume == 0:
        return "They do nothing" if quantity < 0 else "Do nothing"
    if contract_type == "storage":
        verb = "inject" if volume * quantity > 0 else "withdraw"
    else:
        verb = "take" if contract_type == "swing" else "exercise"
    return f"They {verb}" if quantity < 0 else verb.capitalize()


def volume_at(decision: Decision, price: float) -> float:
    """Gives the volume that is ordered at this price. A model with no later forwards to hold has only its bands."""
    rows = decision.orders or decision.bands
    return next(row.volume for row in rows if row.price_to is None or price <= row.price_to)


def held_interval(interval: Sequence[float], quantity: float) -> tuple[float, float]:
    """A sold deal is worth least where its price is highest."""
    ends = [quantity * end for end in interval]
    return min(ends), max(ends)


def held_bounds(lower: Estimate, upper: Estimate | None, quantity: float) -> tuple[Estimate | None, Estimate | None]:
    """Gives the position's lower and upper bound. A sale swaps them."""
    of_lower = _estimate(lower, quantity)
    of_upper = upper and _estimate(upper, quantity)
    return (of_upper, of_lower) if quantity < 0 else (of_lower, of_upper)


def as_held(result: Result, quantity: float) -> HeldResult:
    """Gives the result for the whole position, with each range still running from low to high."""
    held: dict[str, Any] = dict(result)
    held["price"] = quantity * result.price
    held["regression_value"] = quantity * result.regression_value
    held["interval"] = result.interval and held_interval(result.interval, quantity)
    held["lower"], held["upper"] = held_bounds(result.lower, result.upper, quantity)
    held["rounds"] = [_round(one, quantity) for one in result.rounds]
    held["cycle_value"] = result.cycle_value and quantity * result.cycle_value
    if plan := result.intrinsic:
        volumes = [quantity * volume + 0.0 for volume in plan.volumes]
        held["intrinsic"] = _times(plan, quantity, "value", "extrinsic").model_copy(update={"volumes": volumes})
    for name in ("rolling_intrinsic", "foresight"):
        held[name] = held[name] and _estimate(held[name], quantity)
    for name in ("deltas", "daily_deltas", "quote_deltas", "greeks"):
        held[name] = held[name] and [_estimate(row, quantity) for row in held[name]]
    if result.quote_deltas:
        held["quote_deltas"] = [
            _times(row, quantity, "megawatts") if row.hours else row for row in held["quote_deltas"]
        ]
    if decision := result.decision:
        bands = [_times(band, quantity, "volume") for band in decision.bands]
        orders = decision.orders and [_times(band, quantity, "volume") for band in decision.orders]
        day = decision.plan and [_times(period, quantity, "volume", "level") for period in decision.plan]
        held["decision"] = decision.model_copy(update={"bands": bands, "orders": orders, "plan": day})
    if result.triggers:
        held["triggers"] = [_times(row, quantity, "level") for row in result.triggers]
    if result.profile:
        held["profile"] = [_profile_row(row, quantity) for row in result.profile]
    if cash := result.distribution:
        hedged = cash.hedged and _cash(cash.hedged, quantity)
        held["distribution"] = Distribution(**dict(_cash(cash, quantity)), hedged=hedged)
    return HeldResult.model_construct(**held, quantity=quantity, price_of_one=result.price)


def _times(part: Part, factor: float, *names: str) -> Part:
    # Adding 0.0 turns the -0.0 of a sale into 0.0.
    return part.model_copy(update={name: factor * getattr(part, name) + 0.0 for name in names})


def _estimate(part: Part, quantity: float) -> Part:
    return _times(_times(part, quantity, "value"), abs(quantity), "standard_error")


def _round(one: Round, quantity: float) -> HeldRound:
    lower, upper = held_bounds(one.lower, one.upper, quantity)
    return HeldRound(seconds=one.seconds, change=one.change, lower=lower, upper=upper, final=one.final)


def _profile_row(row: ProfileRow, quantity: float) -> ProfileRow:
    scaled = ("volume", "level", "cash", "make_up", "carry_forward")  # Cycles are a count, whatever is held.
    fans = {name: _fan(fan, quantity) for name in scaled if (fan := getattr(row, name))}
    return row.model_copy(update=fans)


def _fan(fan: Fan, quantity: float) -> Fan:
    if quantity < 0:
        fan = Fan(mean=fan.mean, p05=fan.p95, p25=fan.p75, p50=fan.p50, p75=fan.p25, p95=fan.p05)
    return _times(fan, quantity, *Fan.model_fields)


def _cash(cash: CashDistribution, quantity: float) -> CashDistribution:
    quantiles = cash.quantiles
    shortfall = cash.expected_shortfall
    upper_tail = cash.upper_tail
    bins = cash.histogram
    if quantity < 0:
        quantiles = {f"{1 - float(share):g}": value for share, value in reversed(quantiles.items())}
        bins = [Bin(low=one.high, high=one.low, probability=one.probability) for one in reversed(bins)]
        # The seller's worst outcomes are the buyer's best, whose mean an older result does not hold.
        shortfall = cash.upper_tail or {}
        upper_tail = cash.expected_shortfall
    return CashDistribution(
        mean=quantity * cash.mean,
        standard_error=abs(quantity) * cash.standard_error,
        standard_deviation=abs(quantity) * cash.standard_deviation,
        quantiles={share: quantity * value for share, value in quantiles.items()},
        expected_shortfall={share: quantity * value for share, value in shortfall.items()},
        upper_tail=upper_tail and {share: quantity * value for share, value in upper_tail.items()},
        histogram=[_times(one, quantity, "low", "high") for one in bins],
    )

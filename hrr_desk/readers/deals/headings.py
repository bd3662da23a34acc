"""The field of a request that a column's heading names."""

import difflib
import re
from functools import lru_cache

from hrr_desk.readers.curves.cells import Cell, as_text
from hrr_desk.readers.curves.periods import read_period
from hrr_desk.readers.deals.fields import Path, is_index, kinds_at, names_in

# These three are no fields. The first fills two, the second gives the quantity's sign, and the last is left out.
DELIVERY, DIRECTION, REMARK = ("delivery",), ("direction",), ("remark",)

BATTERY = "battery"  # the type, and the first step of each of its own columns
TYPE = ("contract", "type")
START = ("contract", "schedule", "start")
END = ("contract", "schedule", "end")
BANKS = ("contract", "make_up"), ("contract", "carry_forward")

_HOMES: tuple[Path, ...] = ((), ("contract",), ("contract", "schedule"), ("market",))  # in which a bare name is sought
_FREE_TEXT = "note notes comment comments remark remarks description"
_WORDS: dict[Path, str] = {
    ("label",): "name deal deal_name deal_id id trade trade_id reference ref",
    ("quantity",): "qty lots",
    TYPE: "contract contract_type deal_type kind product",
    ("contract", "strike"): "strike_price",
    ("contract", "make_up", "final_refund"): "final_refund",
    START: "from start_date first_day delivery_start",
    END: "to end_date last_day delivery_end",
    ("market", "name"): "market hub",
    ("market", "currency"): "ccy",
    (BATTERY, "mw"): "mw power power_mw capacity_mw rated_power",
    (BATTERY, "mwh"): "mwh energy energy_mwh",
    (BATTERY, "hours"): "hours duration",
    (BATTERY, "efficiency"): "efficiency round_trip round_trip_efficiency roundtrip_efficiency rte",
    (BATTERY, "wear"): "wear wear_cost degradation_cost",
    (BATTERY, "cycles_per_day"): "cycles cycles_per_day cycles_day cycles_a_day daily_cycles max_cycles_per_day",
    (BATTERY, "cycles_per_year"): "cycles_per_year cycles_year cycles_a_year annual_cycles max_cycles_per_year",
    (BATTERY, "total_cycles"): "total_cycles cycles_total",
    (BATTERY, "cycles_used"): "cycles_used used_cycles",
    DELIVERY: "delivery period delivery_period",
    DIRECTION: "direction buy_sell bought_sold long_short b_s",
    REMARK: f"{_FREE_TEXT} counterparty trader book portfolio trade_date",
}
_ALIASES = {word: path for path, words in _WORDS.items() for word in words.split()}
_SPELLINGS = {"minimum": "min", "maximum": "max", "makeup": "make up", "carryforward": "carry forward"}
_UNIT = re.compile(r" ?[(\[][^()\[\]]*[)\]]$")
_LONGEST_HEADING = 200


@lru_cache(maxsize=2**12)
def path_of(heading: Cell) -> Path | None:
    """Takes `Max volume (MWh)`, `contract.max_volume`, and `Strike Q4-27` for one period of a curve."""
    text = _UNIT.sub("", as_text(heading)[:_LONGEST_HEADING]).strip()
    if text.startswith("#"):
        return REMARK
    with_unit = _ALIASES.get(plain(as_text(heading)[:_LONGEST_HEADING]))
    if with_unit and with_unit[0] == BATTERY:  # The unit tells Capacity (MW) from Capacity, and Cycles (per year).
        return with_unit
    if found := _field(text):
        return found
    for gap in re.finditer(r"[ ._]", text):
        curve, period = _field(text[: gap.start()]), read_period(text[gap.end() :])
        if curve and period and not isinstance(period, tuple) and kinds_at((*curve, str(period))):
            return (*curve, str(period))
    return None


def is_in_percent(heading: Cell) -> bool:
    return bool(re.search(r"%[)\]]?$", as_text(heading)))


def is_free_text(heading: str) -> bool:
    return plain(heading) in _FREE_TEXT.split()


def nearest_heading(heading: Cell) -> str | None:
    known = [*_ALIASES, *(name for home in _HOMES for name in names_in(home))]
    return next(iter(difflib.get_close_matches(plain(as_text(heading)[:_LONGEST_HEADING]), known, 1, 0.75)), None)


def plain(text: str) -> str:
    """In lower case, with underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _field(text: str) -> Path | None:
    name = plain(text)
    if not name or name in _ALIASES:
        return _ALIASES.get(name)
    words = [part for word in name.split("_") for part in _SPELLINGS.get(word, word).split()]
    return next((path for home in _HOMES if (path := _within(home, words))), None)


def _within(home: Path, words: list[str]) -> Path | None:
    """The words as steps down from `home`, each a field's name or a place in a list."""
    if not words:
        return home
    names = names_in(home)
    for count in range(len(words), 0, -1):
        step = "_".join(words[:count])
        is_place = is_index(step) and "array" in kinds_at(home) and "number" not in kinds_at(home)
        if (step in names or is_place) and (path := _within((*home, step), words[count:])):
            return path
    return None

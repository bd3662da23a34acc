"""Reads a power sheet that has base and peak prices, in rows or in columns of their own, as both."""

import re
from collections.abc import Sequence

from hrr_desk.readers.curves.options import CurveFileError, ReadOptions
from hrr_desk.readers.curves.periods import load_in
from hrr_desk.readers.curves.reader import ParsedCurve, has_hours, read_curve

BASE, PEAK = "Base", "Peak"
MID = "mid"


def read_loads(data: bytes, options: ReadOptions, *, reprice: bool = True) -> ParsedCurve:
    """Reads as `read_curve` does, but answers its question which load is meant with both."""
    try:
        return read_curve(data, options, reprice=reprice)
    except CurveFileError as error:
        question = error
    answers = _answers(question, options)
    if answers is None:
        raise question
    for_base, for_peak = (options.model_copy(update={str(question.option): answer}) for answer in answers)
    base = read_curve(data, for_base, reprice=reprice)
    peak = read_curve(data, for_peak, reprice=False)
    if has_hours(base.quotes):
        raise question
    # The layout is what the two have in common, so that tomorrow's sheet is read as both too.
    roles = peak.layout.columns or {}
    columns = {name: role for name, role in (base.layout.columns or {}).items() if roles.get(name) == role}
    layout = base.layout.model_copy(update={"only": options.only, "columns": columns})
    return base.model_copy(
        update={"peak_quotes": peak.quotes, "notes": _notes(base.notes, peak.notes), "layout": layout}
    )


def _answers(question: CurveFileError, options: ReadOptions) -> tuple[str, str] | None:
    """Gives the choices that stand for base and for peak, if there is one of each."""
    choices = question.choices if question.option in ("only", "column") else []
    if question.option == "column" and options.column:  # It is bid, offer or mid, and each load has its own.
        side = options.column.casefold()
        choices = [each for each in choices if side in each.casefold() and each.startswith(f"{MID}:") == (side == MID)]
    base = [choice for choice in choices if load_in(choice) == BASE]
    peak = [choice for choice in choices if load_in(choice) == PEAK]
    is_pair = len(base) == len(peak) == 1 and _without_load(base[0]) == _without_load(peak[0])
    return (base[0], peak[0]) if is_pair else None


def _without_load(name: str) -> list[str]:
    """Gives the other words of a name, which must not be those of two markets."""
    return [word for word in re.findall(r"[^\W_]+", name.casefold()) if not load_in(word)]


def _notes(base: Sequence[str], peak: Sequence[str]) -> list[str]:
    return [
        *(note for note in base if note in peak),
        *(f"For base: {note}" for note in base if note not in peak),
        *(f"For peak: {note}" for note in peak if note not in base),
        "Both loads were read: base as quotes, and peak as peak_quotes.",
    ]

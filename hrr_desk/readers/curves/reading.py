"""Step two: reads a table by its layout, with no guessing."""

from collections.abc import Sequence

from hrr_desk.readers.curves.dates import read_keys
from hrr_desk.readers.curves.finding import Found
from hrr_desk.readers.curves.hours import read_hours
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions
from hrr_desk.readers.curves.preview import SHOWN, Notes, Preview, Quote, shown
from hrr_desk.readers.curves.prices import priced_entries
from hrr_desk.readers.curves.products import Relative
from hrr_desk.readers.curves.table import Column, Table

FEW_REPEATS = 3  # More than these, and than a quarter of the rows, are a second series and no slip.


def read_series(
    table: Table, found: Found, columns: Sequence[Column], options: ReadOptions, notes: Notes
) -> list[Quote]:
    """The prices in these columns: first any hours, in the order of time, and then the rest as they stand."""
    layout, entries = found
    priced = priced_entries(entries, columns, table, layout, options, notes)
    hours = [(entry, price) for entry, price in priced if entry.is_short]
    longer = [(entry, price) for entry, price in priced if not entry.is_short]
    # A row with no price still shows what the dates around it mean.
    beside = [entry for entry in entries if not entry.is_short and not isinstance(entry.period, Relative)]
    keys = read_keys([entry for entry, _ in longer], beside, layout, notes)
    quotes = [
        Quote(entry.row.number, entry.traded, key, price) for (entry, price), key in zip(longer, keys, strict=True)
    ]
    return (read_hours(hours, table, layout, notes) if hours else []) + quotes


def one_price_each(quotes: Sequence[Quote], layout: Layout, notes: Notes) -> list[Quote]:
    """One quote for each trade date and period."""
    kept: dict[object, Quote] = {}
    repeats, clashes = [], []
    for later in quotes:
        earlier = kept.setdefault((later.traded, later.key), later)
        if earlier is later:
            continue
        repeats.append(earlier.row if layout.duplicates == "last" else later.row)
        if layout.duplicates == "last":
            kept[later.traded, later.key] = later
        elif layout.duplicates is None and (later.price != earlier.price or later.minutes):
            clashes.append((earlier, later))
    if clashes:
        earlier, later = clashes[0]
        cause = f"{later.key} is here and in row {earlier.row}, at {later.price:.12g} and {earlier.price:.12g}"
        unlike = sum(one.price != two.price for one, two in clashes)
        if unlike > max(FEW_REPEATS, len(quotes) / 4) or unlike >= len(kept) > 1:
            advice = "give the column that tells them apart its role, such as product, hour or trade_date"
            raise CurveFileError(f"{cause}, and {len(clashes):,} rows are like this; {advice}", later.row, "columns")
        raise CurveFileError(cause, later.row, "duplicates", ("first", "last"))
    notes.leave_out("they repeat a period", sorted(repeats))
    return list(kept.values())


def preview_of(table: Table, quotes: Sequence[Quote], notes: Notes) -> Preview:
    first, last = shown(quotes[:SHOWN]), shown(quotes[SHOWN:][-SHOWN:])
    return Preview(columns=table.shown(), count=len(quotes), first=first, last=last, left_out=notes.left_out)

"""A curve that is written in a random layout comes back the same by it. With no layout, it may get a question."""

import random
from datetime import UTC, date, timedelta
from zoneinfo import ZoneInfo

import pytest

from hrr_desk.readers.curves import CurveFileError, Layout, ReadOptions, read_curve
from tests.curves.test_markets import periods

DATES = {"%Y-%m-%d": None, "%d.%m.%Y": "day-first", "%d/%m/%Y": "day-first", "%m/%d/%Y": "month-first"}


def hourly(draw, spelling):
    """The keys, the columns that say when as (heading, role, cells), and the rest of the layout."""
    zone = draw.choice(["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Brisbane"])
    first = draw.choice(["2027-03-13", "2027-03-27", "2027-06-01", "2027-10-30", "2027-11-06", "2027-12-31"])
    minutes = draw.choice([60, 30, 15])
    starts, ends, numbers, _ = zip(*periods(zone, first, minutes, draw.randint(1, 3)), strict=True)

    def stamps(moments, shown_in=zone):
        return [f"{each.astimezone(UTC).astimezone(ZoneInfo(shown_in)):{spelling} %H:%M}" for each in moments]

    days = ("Date", "date", [f"{each:{spelling}}" for each in starts])
    hours = ("Hour", "hour", [each.hour + 1 for each in starts])
    intervals = [("Interval", "interval", [each.minute // minutes + 1 for each in starts])] * (minutes < 60)
    columns, parts = draw.choice(
        [
            ([(draw.choice(["Time", "From"]), "delivery", stamps(starts))], {"times": "start"}),
            ([(draw.choice(["Time", "Ending"]), "delivery", stamps(ends))], {"times": "end"}),
            ([("Start", "start", stamps(starts)), ("End", "end", stamps(ends))], {}),
            ([("UTC", "start", stamps(starts, "UTC")), ("Local", "ignore", stamps(starts))], {"file_zone": "UTC"}),
            ([days, ("Period", "hour", numbers)], {"times": "end"}),
            ([days, ("Time", "hour", [f"{each:%H:%M}" for each in starts])], {"times": "start"}),
            ([days, hours, *intervals], {"times": "end"}),
        ]
    )
    return [each.isoformat(timespec="minutes") for each in starts], columns, parts | {"time_zone": zone}


def monthly(draw, spelling):
    first = draw.randrange(12)
    *starts, stop = [date(2027 + at // 12, at % 12 + 1, 1) for at in range(first, first + draw.randint(3, 15))]
    nexts = [*starts[1:], stop]

    def dates(heading, role, days, shift=0):
        return heading, role, [f"{day + timedelta(shift):{spelling}}" for day in days]

    columns, parts = draw.choice(
        [
            ([("Contract", "delivery", [f"{each:%b-%y}" for each in starts])], {}),
            ([dates("Month", "delivery", starts)], {"first_of_month": "month"}),
            ([dates("Month", "delivery", nexts, -1)], {"end_of_month": "month"}),
            ([dates("From", "start", starts), dates("To", "end", nexts, -1)], {"end_date": "last-day"}),
            ([dates("From", "start", starts), dates("To", "end", nexts)], {"end_date": "next-start"}),
            ([("Year", "year", [at.year for at in starts]), ("Month", "month", [at.month for at in starts])], {}),
        ]
    )
    traded = [dates("Trade date", "trade_date", [date(2026, 12, 7)] * len(starts))] * draw.randrange(2)
    return [f"{each:%Y-%m}" for each in starts], columns + traded, parts


def written(seed):
    """A file, its layout, and its curve."""
    draw = random.Random(seed)
    spelling, separator = draw.choice(list(DATES)), draw.choice(",;\t|")
    mark = "." if separator == "," else draw.choice(".,")
    keys, columns, parts = draw.choice([hourly, monthly])(draw, spelling)
    curve = {key: draw.randrange(-2_000, 20_000) / 100 for key in keys}
    columns.append(("Price", "price", [f"{price:.2f}".replace(".", mark) for price in curve.values()]))
    others = [("Hub", "product", ["X"] * len(keys)), ("Volume", "ignore", [draw.randrange(999) for _ in keys])]
    columns += draw.sample(others, draw.randrange(3))
    draw.shuffle(columns)
    headings, roles, cells = zip(*columns, strict=True)
    rows = list(zip(*cells, strict=True))[:: draw.choice([1, -1])]
    text = "\n".join(separator.join(map(str, row)) for row in [headings, *rows])
    parts |= {"date_order": DATES[spelling], "decimal": "point" if mark == "." else "comma"}
    layout = Layout(columns=dict(zip(headings, roles, strict=True)), **parts)
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"])), layout, curve


SEEDS = range(80)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_curve_comes_back_by_its_layout(seed):
    data, layout, curve = written(seed)
    assert read_curve(data, ReadOptions(layout=layout)).curve == curve


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_layout_it_comes_back_or_is_asked_what_its_layout_can_answer(seed):
    data, layout, curve = written(seed)
    answers = {"time_zone": layout.time_zone}
    while True:
        try:
            found = read_curve(data, ReadOptions(**answers)).curve
            break
        except CurveFileError as error:
            asked = error
        assert asked.option not in answers, asked
        assert getattr(layout, asked.option or "", None) in asked.choices, asked
        answers[asked.option] = getattr(layout, asked.option)
    assert found == curve

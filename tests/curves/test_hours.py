"""Files of hours, through both changes of the clock. In 2027 Europe's are on 28 March and 31 October."""

from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest

import solver
from hrr_desk.readers.curves import CurveFileError, ReadOptions, read_curve
from tests.client.certain import certain_swing
from tests.curves.workbooks import workbook

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
# Three days from a midnight in Berlin, with the number of hours in them.
DAYS = {"spring": (datetime(2027, 3, 26, 23, tzinfo=UTC), 71), "autumn": (datetime(2027, 10, 29, 22, tzinfo=UTC), 73)}


def prices(season, minutes=60):
    """Each period's start in Berlin, and its price."""
    first, hours = DAYS[season]
    return [
        ((first + timedelta(minutes=minutes * n)).astimezone(BERLIN), n - 5.5) for n in range(hours * 60 // minutes)
    ]


def by_day(periods):
    return [(day, list(group)) for day, group in groupby(periods, lambda period: period[0].date())]


def each(heading, line):
    return lambda periods: [heading, *(line(start, price) for start, price in periods)]


def numbered(periods):
    rows = [f"{day},{n},{price}" for day, group in by_day(periods) for n, (_, price) in enumerate(group, start=1)]
    return ["Date,Period,Price", *rows]


def across(periods):
    names = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    lines = ["Date," + ",".join(names) + ",Base"]
    for day, group in by_day(periods):
        cells = {f"{at.hour + 1}{'AB'[at.fold] if at.hour == 2 else ''}": price for at, price in group}
        lines.append(f"{day}," + ",".join(str(cells.get(name, "")) for name in names) + ",50")
    return lines


LOCAL = each("Time,Price", lambda at, price: f"{at:%Y-%m-%d %H:%M},{price}")
LAYOUTS = {
    "local time": LOCAL,
    "newest first": lambda periods: LOCAL(periods[::-1]),
    "offsets": each("Time,Price", lambda at, price: f"{at.isoformat()},{price}"),
    "UTC": each("Time,Price", lambda at, price: f"{at.astimezone(UTC):%Y-%m-%dT%H:%MZ},{price}"),
    "UTC by its heading": each("Time (UTC),Price", lambda at, price: f"{at.astimezone(UTC):%Y-%m-%d %H:%M},{price}"),
    "midnight as a bare date": lambda periods: [line.replace(" 00:00", "") for line in LOCAL(periods)],
    "start and end": each(
        "Datum von;Datum bis;Preis",
        lambda at, price: f"{at:%d.%m.%Y %H:%M};{at + HOUR:%d.%m.%Y %H:%M};{str(price).replace('.', ',')}",
    ),
    "start and end in one cell": each(
        "MTU,Price,Currency",
        lambda at, price: f"{at:%d/%m/%Y %H:%M} ({at:%Z}) - {at + HOUR:%d/%m/%Y %H:%M},{price},EUR",
    ),
    "a date and a time": each("Date,From,To,Price", lambda at, price: f"{at:%d/%m/%Y,%H:%M},{at + HOUR:%H:%M},{price}"),
    "a date and a range": each("Date,Hours,Price", lambda at, price: f"{at:%F,%H} - {at.hour + 1:02},{price}"),
    "hours from 0": each("Date,Hour,Price", lambda at, price: f"{at:%F},{at.hour},{price}"),
    "hours from 1, by the clock": each("Date,Hour,Price", lambda at, price: f"{at:%F},{at.hour + 1},{price}"),
    "hour ending, with a flag": each(
        "Date,Hour Ending,Repeated,Price",
        lambda at, price: f"{at:%m/%d/%Y},{at.hour + 1:02}:00,{'NY'[at.fold]},{price}",
    ),
    "year, month, day and hour": each("Year,Month,Day,Hour,Price", lambda at, price: f"{at:%Y,%m,%d,%H},{price}"),
    "numbered through the day": numbered,
    "a day to a row": across,
}


def read(lines, **options):
    return read_curve("\n".join(lines).encode(), ReadOptions(**{"time_zone": "Europe/Berlin"} | options))


def curve_of(periods):
    return {start.isoformat(timespec="minutes"): price for start, price in periods}


@pytest.mark.parametrize("season", DAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_each_hour_its_price(layout, season):
    assert read(LAYOUTS[layout](prices(season))).curve == curve_of(prices(season))


@pytest.mark.parametrize("season", DAYS)
@pytest.mark.parametrize("minutes", [30, 15])
@pytest.mark.parametrize("layout", [LOCAL, numbered])
def test_half_and_quarter_hours_are_read_too(layout, minutes, season):
    assert read(layout(prices(season, minutes))).curve == curve_of(prices(season, minutes))


def test_the_hour_that_comes_twice_has_two_keys():
    curve = read(["2027-10-31 01:00,1", "2027-10-31 02:00,2", "2027-10-31 02:00,-3", "2027-10-31 03:00,4"]).curve
    times = ["01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"]
    assert curve == {f"2027-10-31T{time}": price for time, price in zip(times, [1, 2, -3, 4], strict=True)}


def test_offsets_need_no_zone_and_months_may_stand_beside_hours():
    curve = curve_of(prices("autumn")) | {"2027-11": 80, "2027-12-24": 60, "default": 70}
    assert read([f"{key}\t{price}" for key, price in curve.items()], time_zone=None).curve == curve


def test_a_workbooks_hours_may_drift_by_milliseconds():
    rows = [[at.replace(tzinfo=None) - timedelta(milliseconds=5), price] for at, price in prices("spring")]
    assert read_curve(workbook(Power=rows), ReadOptions(time_zone="Europe/Berlin")).curve == curve_of(prices("spring"))


def test_one_zone_of_several_is_picked_by_the_start_of_its_heading():
    lines = ["Time,Germany [EUR/MWh],France [EUR/MWh]", "2027-06-01 00:00,1,2", "2027-06-01 01:00,3,4"]
    assert list(read(lines, column="france").curve.values()) == [2, 4]


AUTUMN, SPRING = LOCAL(prices("autumn")), LOCAL(prices("spring"))
FAULTS = {
    "row 6: there is no price for 2027-10-30T04:00+02:00": AUTUMN[:5] + AUTUMN[6:],
    "row 7: there is no price for 2027-10-30T04:00+02:00": [*AUTUMN[:5], "2027-10-30 04:00,-", *AUTUMN[6:]],
    "row 29: there is no price for 2027-10-31T02:00+01:00": AUTUMN[:28] + AUTUMN[29:],
    "row 7: 2027-10-30T04:00+02:00 is here and in row 6": AUTUMN[:6] + AUTUMN[5:],
    "row 30: 2027-10-31T02:00+01:00 is here and in row 29": AUTUMN[:29] + AUTUMN[28:],
    "row 28: 2027-03-28 02:00 does not exist in Europe/Berlin": [*SPRING[:27], "2027-03-28 02:00,1", *SPRING[27:]],
    "row 26: 2027-06-01 has no period 25": ["Date,Hour,Price", *(f"2027-06-01,{n},1.5" for n in range(1, 26))],
    "row 19: 2027-06-01T00:00+02:00 comes after": [f"2027-06-01,{(6 + n) % 24:02}:00,1" for n in range(24)],
    "row 2: the times of 2027-06-01 are not 5, 10": ["2027-06-01 00:00,1", "2027-06-01 00:07,2"],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_an_hour_that_the_clock_does_not_explain_is_refused_by_its_row(cause):
    with pytest.raises(CurveFileError) as caught:
        read(FAULTS[cause])
    assert cause in str(caught.value)


def test_the_wrong_zone_shows_at_the_change_of_the_clock():
    with pytest.raises(CurveFileError, match="row 28: there is no price for 2027-03-28T02:00"):
        read(SPRING, time_zone="UTC")


def test_gaps_and_repeats_are_read_when_they_are_allowed():
    peak = [(at, price) for at, price in prices("autumn") if 8 <= at.hour < 20]
    assert read(LOCAL(peak), missing_hours="allow").curve == curve_of(peak)
    assert read(AUTUMN[:6] + AUTUMN[5:], duplicates="first").curve == curve_of(prices("autumn"))


def test_a_daily_contract_on_a_curve_of_hours_is_told_that_they_are_hours():
    with pytest.raises(solver.InvalidRequest, match="is an hour"):
        solver.check(certain_swing(read(AUTUMN).curve))

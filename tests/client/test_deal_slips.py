"""Every cell and row of a sheet of deals either counts, or is named."""

import io
import re
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from hrr_desk.books.assembling import check_deals, give_market, market_prices, with_market
from hrr_desk.readers.curves import CurveFileError, ReadOptions, read_curve
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, File
from hrr_desk.readers.deals.reader import read_deals
from hrr_desk.readers.histories import read_history
from tests.curves.workbooks import old_workbook, workbook

HEADINGS = "Label,Type,Buy/Sell,Delivery,Strike,Max volume,Max total,Notes"
SOLD = "A,swing,sell,Oct-27,30,1000,10000,"
CURVE = {"quotes": {"2027-10": 31.0}}
MODEL = {"type": "mean_reverting", "speed": 5, "volatility": 0.5}


def read(content, notes=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_deals([File("deals", data)], DealOptions(**options), [] if notes is None else notes)


def checked(content, curves=None, **options):
    """Each deal's warnings."""
    entries = read(content, **options)
    give_market(entries, date(2027, 3, 1), curves or {None: CURVE}, {None: MODEL}, [])
    return check_deals(entries)


def faults(content, curves=None):
    with pytest.raises(BadDeals) as refusal:
        checked(content, curves)
    return refusal.value.faults


def lines(*rows):
    return "\n".join(rows)


def cells(*rows):
    return [[cell or None for cell in row.split(",")] for row in rows]


def shown(kind, rows, merged=(), hidden_row=None):
    """A workbook. A merged area is its first and last row, then its first and last column, all counted from 1."""
    saved = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(workbook(Deals=rows)))
        for top, bottom, left, right in merged:
            book.active.merge_cells(start_row=top, end_row=bottom, start_column=left, end_column=right)
        if hidden_row:
            book.active.row_dimensions[hidden_row].hidden = True
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Deals", cell_overwrite_ok=True)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value)
        for area in merged:
            sheet.merge(*(edge - 1 for edge in area))
        if hidden_row:
            sheet.row(hidden_row - 1).hidden = True
    book.save(saved)
    return saved.getvalue()


def with_formula(saved_as, recalculates=True):
    """An xlsx sheet whose Max total is a formula, in a cell that is written as `saved_as`."""
    plain = zipfile.ZipFile(io.BytesIO(workbook(Deals=cells(HEADINGS, SOLD.replace("10000", "=F2*10")))))
    edited = io.BytesIO()
    with zipfile.ZipFile(edited, "w") as archive:
        for name in plain.namelist():
            text = re.sub('<c r="G2".*?</c>', f'<c r="G2"{saved_as}</c>', plain.read(name).decode())
            archive.writestr(name, text if recalculates else text.replace('fullCalcOnLoad="1"', ""))
    return edited.getvalue()


@pytest.mark.parametrize("side", ["", "-"])
def test_a_deal_that_is_neither_bought_nor_sold_is_refused(side):
    [fault] = faults(lines(HEADINGS, SOLD, SOLD.replace("A,swing,sell", f"B,swing,{side}")))
    assert fault.startswith("deals, row 3 (B): column 'Buy/Sell': it says neither buy nor sell")


def test_a_last_column_of_sides_that_no_deal_fills_is_refused_with_its_rows():
    [fault] = faults(lines("Type,Delivery,Strike,Max volume,Buy/Sell", "swing,Oct-27,30,1", "swing,Oct-27,31,1"))
    assert fault.startswith("every deal, from deals, row 2: column 'Buy/Sell'")


def test_an_empty_quantity_among_sales_is_warned_of():
    sheet = lines("Type,Delivery,Strike,Max volume,Quantity", "swing,Oct-27,30,1,-1", "swing,Oct-27,31,1,")
    sale, other = checked(sheet)
    assert sale == []
    assert "counts as 1 bought" in other[0]


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_merged_cell_holds_for_all_its_rows_and_makes_no_new_deal(kind):
    rows = cells(HEADINGS, SOLD, "B,swing,,Oct-27,30,1000,10000,")
    entries = read(shown(kind, rows, merged=[(2, 4, 3, 3)]))
    assert [(entry.request["quantity"], entry.faults) for entry in entries] == [(-1, []), (-1, [])]


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_merged_price_holds_for_each_month_of_a_curve(kind):
    rows = [["Month", "Price"], ["Oct-27", 30], ["Nov-27", None], ["Dec-27", 32]]
    assert read_curve(shown(kind, rows, merged=[(2, 3, 2, 2)])).curve == {"2027-10": 30, "2027-11": 30, "2027-12": 32}


def test_a_cell_that_is_merged_across_two_terms_is_refused():
    [fault] = faults(shown("xlsx", cells(HEADINGS, SOLD), merged=[(2, 2, 6, 7)]))
    assert "row 2 (A): column 'Max total': it is merged" in fault


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_hidden_row_counts_and_is_named(kind):
    notes = []
    assert len(read(shown(kind, cells(HEADINGS, SOLD, SOLD), hidden_row=3), notes)) == 2
    assert notes == ["deals: Hidden or filtered out, but read like the rest: row 3."]


def test_a_hidden_sheet_is_named():
    notes = []
    assert len(read(workbook(hidden=["Old"], New=cells(HEADINGS, SOLD), Old=cells(HEADINGS, SOLD)), notes)) == 1
    assert notes == ["deals: Hidden sheets were not read: 'Old'."]


@pytest.mark.parametrize(
    "content",
    [
        with_formula("><f>F2*10</f><v/>"),
        with_formula("><f>F2*10</f>", recalculates=False),
        with_formula("><f>F2*10</f><v>0</v>"),
        old_workbook(Deals=[HEADINGS.split(","), [*SOLD.split(",")[:6], xlwt.Formula("F2*10")]]),
    ],
    ids=["empty", "absent", "a writer's zero", "xls"],
)
def test_a_formula_with_no_saved_value_is_refused(content):
    [fault] = faults(content)
    assert "row 2 (A): column 'Max total': it is a formula with no saved value" in fault


@pytest.mark.parametrize(
    ("saved_as", "limit"),
    [("><f>F2*10</f><v>10000</v>", 10000), ("><f>F2*0</f><v>0</v>", 0), (' t="str"><f>""</f><v></v>', None)],
)
def test_a_formula_that_was_calculated_gives_its_value(saved_as, limit):
    [entry] = read(with_formula(saved_as, recalculates=False))
    assert (entry.request["contract"].get("max_total"), entry.faults) == (limit, [])


@pytest.mark.parametrize("reader", [read_curve, read_history])
@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_hidden_row_of_prices_gets_a_note(reader, kind):
    data = shown(kind, [["Date", "Price"], ["2027-10-04", 30], ["2027-10-05", 31]], hidden_row=3)
    assert "Hidden or filtered out, but read like the rest: row 3." in reader(data).notes


@pytest.mark.parametrize("reader", [read_curve, read_history])
@pytest.mark.parametrize("last", [["2027-10-06", "=B3+1"], ["=A3+1", 32], ["=A3+1", "=B3+1"]])
def test_a_formula_with_no_saved_value_is_no_missing_price(reader, last):
    with pytest.raises(CurveFileError, match=r"row 4: .*a formula with no saved value"):
        reader(workbook(Prices=[["Date", "Price"], ["2027-10-04", 30], ["2027-10-05", 31], last]))


@pytest.mark.parametrize(
    ("row", "column", "number"),
    [
        ("B,swing,sell,Oct-27,30,1000,10,000", "Max total", "10,000"),
        ("B,swing,sell,Oct-27,30,1000,10,500", "Max total", "10,500"),
        ("B,swing,sell,Oct-27,30,1,000,", "Max volume", "1,000"),
        ("B,swing,sell,Oct-27,30,1,500,,", "Max volume", "1,500"),
        ("B,swing,sell,Oct-27,30,1,500,15000", "Max volume", "1,500"),
    ],
)
def test_a_number_that_spills_into_the_next_column_is_refused(row, column, number):
    assert f"row 3 (B): column '{column}': '{number}' may be one number" in faults(lines(HEADINGS, SOLD, row))[0]


def test_a_strike_beside_a_volume_of_three_digits_is_no_spill():
    assert checked(lines(HEADINGS, "A,swing,sell,Oct-27,30,500,9000,see mail", SOLD)) == [[], []]


def test_a_bare_number_in_a_column_that_is_ignored_by_name_is_no_spill():
    assert checked(lines(HEADINGS, "A,swing,sell,Oct-27,30,500,9000,17"), ignore="notes") == [[]]


@pytest.mark.parametrize("above", [SOLD, "Z,,,Oct-27,30,1000,,"])
def test_a_deal_above_the_headings_is_refused(above):
    with pytest.raises(CurveFileError, match="row 2: this looks like a deal"):
        read(lines("Our book", above, HEADINGS, SOLD))


def test_a_title_and_a_total_are_named_and_a_deal_called_total_needs_its_type():
    notes = []
    read(lines("Our book,2027-03-01", HEADINGS, SOLD, "Total gas,,,,,1000,10000,"), notes)
    assert notes == ["deals: Left out as a title: row 1.", "deals: Left out as remarks, totals or headings: row 4."]
    [fault] = faults(lines(HEADINGS, SOLD, "Total Gas,,sell,Oct-27,30,1000,10000,"))
    assert fault == "deals, row 3 (Total Gas): column 'Type': type is required"


@pytest.mark.parametrize(
    ("typed", "curves", "column"),
    [("TFF,EUR", {None: CURVE}, "Market"), ("TFF,EUR", {"TTF": CURVE}, "Market"), ("TTF,ERU", None, "Currency")],
)
def test_one_mistyped_market_or_currency_names_its_own_row_alone(typed, curves, column):
    sheet = lines(f"Market,Currency,{HEADINGS}", f"{typed},{SOLD}", f"TTF,EUR,{SOLD}", f"TTF,EUR,{SOLD}")
    [fault] = faults(sheet, curves)
    assert fault.startswith(f"deals, row 2 (A): column '{column}'")


def test_each_fault_of_a_row_is_named_once():
    found = faults(lines(HEADINGS, "A,swing,,Oct-27,3l,-5,10000,"))
    assert sorted(re.search("column '(.*?)'", fault)[1] for fault in found) == ["Buy/Sell", "Max volume", "Strike"]


@pytest.mark.parametrize(
    ("headings", "terms", "where"),
    [
        ("Delivery", "Oct-27", "no column is headed 'Strike'"),
        ("Strike", "30", "no column is headed Delivery, or Start and End"),
        ("Strike,Start,End", "30,,", "columns 'Start', 'End'"),
        ("Strike,Start,End,Delivery", "30,2027-10-09,2027-10-01,", "column 'End'"),
        ("Delivery,Strike Nov-27", "Oct-27,30", "column 'Strike Nov-27'"),
        ("Delivery,Strike", "Nov-27,30", "the curve"),
        (
            "Delivery,Strike,Period limits 1 period,Period limits 1 max total",
            "Oct-27,30,2027-10,-5",
            "column 'Period limits 1 max total'",
        ),
        ("Delivery,Strike,Strike Oct-27", 'Oct-27,"{""2027-10"": 30}",31', "column 'Strike Oct-27'"),
    ],
)
def test_a_fault_is_placed_in_the_words_of_the_sheet(headings, terms, where):
    [fault] = faults(lines(f"Label,Type,Max volume,{headings}", f"A,swing,1000,{terms}"))
    assert fault.startswith(f"deals, row 2 (A): {where}: ")


def test_far_cells_of_an_xls_are_refused_with_a_row():
    book = xlwt.Workbook()
    for number in range(9):
        book.add_sheet(f"s{number}").write(65_535, 255, 1)
    saved = io.BytesIO()
    book.save(saved)
    with pytest.raises(CurveFileError, match="row 65536: the file has more than 1,000,000 cells"):
        read(saved.getvalue())


def test_the_empty_rows_before_a_far_cell_of_an_xlsx_are_never_made():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Deals=cells(HEADINGS, SOLD))))
    for number in range(3):
        book.create_sheet(f"s{number}").cell(1_048_576, 900, 1)
    saved = io.BytesIO()
    book.save(saved)
    assert len(read(saved.getvalue())) == 1


def test_a_curve_brings_its_own_trade_date_and_takes_away_that_of_the_old_prices():
    old = {"market": {"quotes": {"2027-10": 29}, "trade_date": "2026-01-05"}}
    dated = market_prices(b"Trade date,Month,Price\n2027-03-01,Oct-27,31", ReadOptions(), None, [])
    undated = market_prices(b"Month,Price\nOct-27,31", ReadOptions(), date(2027, 3, 2), [])
    assert with_market(old, dated) == {"market": CURVE | {"trade_date": "2027-03-01"}}
    assert with_market(old, undated) == {"market": CURVE}

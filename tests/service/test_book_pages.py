"""What a list of books and a download tell of a book, for deals without volatility."""

import csv
import io
import uuid
from email.message import Message

import pytest
import redis

from testkit.harness import quick_request, slow_request
from tests.service.checks import faults
from tests.service.deals import DEFAULTS, send_book, strip


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(reply.raise_for_status().content.decode("utf-8-sig"), newline="")))


def listed(service, batch):
    return next(row for row in service.http.get("/v1/batches").json()["batches"] if row["id"] == batch["id"])


def test_a_listed_book_has_its_value_and_date_even_if_it_was_stored_without_them(service):
    batch = send_book(service, [strip("bought", quantity=3), strip("sold", 31, quantity=-1)])
    row = listed(service, batch)
    assert row["valuation_date"] == "2027-10-01"
    assert [(total["currency"], total["value"]) for total in row["totals"]] == [("EUR", pytest.approx(3 * 80 - 50))]
    with redis.Redis.from_url(service.redis_url) as store:
        assert store.hdel(f"hrr:batch:{batch['id']}", "totals", "valuation_date") == 2
    assert listed(service, batch) == row


def test_a_book_has_no_totals_before_its_end_and_no_date_unless_its_deals_agree(service):
    batch = service.submit_batch([slow_request(), strip("dated", **DEFAULTS)])
    row = listed(service, batch)
    assert service.cancel(batch["id"])["totals"] == []
    assert (row["totals"], row["valuation_date"]) == (None, None)


def test_a_book_keeps_the_warnings_and_names_of_its_files_and_is_made_once_and_deleted(service):
    notes = {"warnings": ["deals.csv, row 3: it is hidden"], "sources": ["deals.csv", "Süd.xlsx"]}
    book = {"defaults": DEFAULTS, "jobs": [strip("one")], **notes}
    headers = {"Prefer": "wait=60", "Idempotency-Key": str(uuid.uuid4())}
    batch, again = (service.http.post("/v1/batches", json=book, headers=headers).json() for _ in range(2))
    assert batch == again
    assert batch.items() >= notes.items()
    assert service.http.get(f"/v1/batches/{batch['id']}/summary").json()["warnings"] == notes["warnings"]
    assert service.http.delete(f"/v1/batches/{batch['id']}").status_code == 204
    assert batch["id"] not in service.http.get("/v1/batches").text


@pytest.mark.parametrize(
    ("notes", "pointer"),
    [({"warnings": "one"}, "/warnings"), ({"sources": [1]}, "/sources/0"), ({"warnings": ["a"] * 1001}, "/warnings")],
)
def test_notes_that_are_not_a_short_list_of_text_are_refused(service, notes, pointer):
    assert list(faults(service.http.post("/v1/batches", json={"jobs": [quick_request()], **notes}))) == [pointer]


def test_a_book_s_csv_and_a_held_table_have_the_deals_as_held(service):
    batch = send_book(service, [strip("bought", quantity=3), strip("sold", 31, quantity=-2)])
    rows = rows_of(service.http.get(f"/v1/batches/{batch['id']}/results.csv"))
    assert [row["position"] for row in rows] == ["bought", "sold"]
    for column, wanted in {"price": [80, 50], "value": [240, -100], "value_low": [240, -100]}.items():
        assert [float(row[column]) for row in rows] == pytest.approx(wanted)

    path = f"/v1/jobs/{batch['jobs'][1]}/tables/deltas.csv"
    for_one = service.http.get(path)
    assert [float(row["value"]) for row in rows_of(for_one)] == pytest.approx([20, 10])
    assert "sold 2027-10-01-deltas-for-one-bought.csv" in for_one.headers["content-disposition"]
    held = rows_of(service.http.get(path, params={"held": "true"}))
    assert [float(row["value"]) for row in held] == pytest.approx([-40, -20])
    assert {row["position"] for row in held} == {"sold"}


@pytest.mark.parametrize(
    ("label", "names"),
    [
        ("Gas book", ["Gas book 2027-10-01"]),
        ("Close 2027-10-01", ["Close 2027-10-01"]),
        ('../a"; b=\r\nSet-Cookie: c', ["a b Set-Cookie c 2027-10-01"]),
        ("Süd 東京", ["Sud __ 2027-10-01", "Süd 東京 2027-10-01"]),
    ],
)
def test_a_download_is_named_by_label_and_date(service, label, names):
    batch = send_book(service, [strip("one")], label=label)
    header = Message()
    header["name"] = service.http.get(f"/v1/batches/{batch['id']}/results.csv").headers["content-disposition"]
    given = [value for _, value in header.get_params(header="name")[1:]]
    texts = [value if isinstance(value, str) else value[2].encode("latin-1").decode() for value in given]
    assert texts == [f"{name}.csv" for name in names]

"""The command line. Most tests call it in this process; those about signals and terminals start a real one."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import uuid
from contextlib import suppress

import pytest

import solver
from solver.examples import load_examples
from testkit.harness import COMMAND, ROOT, Command, environment, free_port, quick_request, slow_request, until
from tests.client.certain import VALUE, certain_swing


def test_pricing_here_and_on_a_service_give_the_same_numbers(run, service):
    here, there = (run("price", "-", "--json", *url, request=quick_request()) for url in ([], ["--url", service.url]))
    assert json.loads(here.stdout)["interval"] == json.loads(there.stdout)["interval"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_request_as_powershell_writes_it_is_read(run, service, encoding):
    body = json.dumps(certain_swing(label="Müller")).encode(encoding)
    lines = run("price", "-", request=body).stdout.splitlines()
    assert [line.split() for line in lines[:1]] == [["Price", f"{VALUE}.000"]]
    assert lines[1].startswith("95% interval")
    assert service.http.post("/v1/jobs", content=body).json()["label"] == "Müller"


def test_a_sold_deal_is_shown_as_held_and_its_json_stays_for_one(run, service):
    sold = certain_swing(quantity=-2, outputs=["deltas", "decision"], label=str(uuid.uuid4()))
    id = service.finish(service.submit(sold)["id"])["id"]
    for shown in (run("price", "-", request=sold).stdout, run("jobs", id, "--url", service.url).stdout):
        assert re.search(
            r"^Value +-140\.00\n95% interval +-140\.00 to -140\.00.*\nPosition +sold 2$", shown, re.MULTILINE
        )
        assert re.search(r"counterparty decides\n +below 30 +0\n +above 30 +-20\n", shown)
        assert re.search(r"2027-12 +-20\.0+ ", shown)
    assert re.search(r" -140\.00 .* sold 2 ", run("jobs", "--label", sold["label"], "--url", service.url).stdout)
    assert json.loads(run("price", "-", "--json", request=sold).stdout)["price"] == pytest.approx(VALUE)


def test_a_curve_file_replaces_the_curve_once_its_ambiguity_is_settled(run, tmp_path):
    (tmp_path / "ttf.csv").write_text("Monat;Geld;Brief\nQ4-27;31,5;32,5\n", "utf-16")
    command = ("price", "-", "--json", "--curve", "ttf.csv")
    assert (
        "ttf.csv: row 2: 2 columns hold prices; set column=Geld"
        in run(*command, request=certain_swing(), code=2).stderr
    )
    ran = run(*command, "--curve-option", "column=Brief", request=certain_swing())
    assert json.loads(ran.stdout)["price"] == pytest.approx(3 * 10 * 2.5)
    assert "prices from column 'Brief'" in ran.stderr


def test_a_curve_file_is_read_as_quotes_unless_the_shortest_period_is_to_win(run, tmp_path):
    (tmp_path / "ttf.csv").write_text("Oct-27,30\nNov-27,32\nQ4-27,33\n")
    request = certain_swing()
    request["contract"] |= {"strike": 0, "max_volume": 1, "schedule": {"start": "2027-10-01", "end": "2027-12-31"}}
    command = ("price", "-", "--json", "--curve", "ttf.csv")
    assert json.loads(run(*command, request=request).stdout)["price"] == pytest.approx(92 * 33)
    ran = run(*command, "--curve-option", "overlaps=shortest", request=request)
    assert json.loads(ran.stdout)["price"] == pytest.approx(31 * 30 + 30 * 32 + 31 * 33)
    assert "give them as quotes" in ran.stderr


def test_the_example_broker_sheet_gives_deltas_by_quote_in_one_command(run):
    request = load_examples()["storage"] | {"method": {"tolerance": 0.05}}
    sheet = ("--curve", str(ROOT / "examples/broker_sheet.csv"), "--curve-option", "column=mid")
    shown = run("price", "-", *sheet, "--outputs", "quote_deltas", request=request).stdout
    rows = [line.split() for line in shown.partition("Deltas by quote")[2].splitlines()[1:]]
    deltas = {key: float(value.replace(",", "")) for key, value, _ in rows}
    assert deltas["2027-04-01/2027-09-30"] < 0 < deltas["2027-10-01/2028-03-31"]  # short summer, long winter
    assert "Warning" not in shown


def test_a_likely_slip_is_shown_once_and_before_the_price(run, service):
    request = certain_swing()
    request["market"]["rate"] = 2
    for url in ([], ["--url", service.url]):
        shown = run("price", "-", *url, request=request).stdout
        assert shown.startswith("Warning: rate is 2") and shown.count("Warning") == 1


def test_every_example_that_is_listed_is_a_valid_request(run):
    names = [line.split()[0] for line in run("examples").stdout.splitlines()]
    assert names == ["battery", "bermudan", "day_ahead_battery", "indexed_swing", "max_call", "storage", "swing"]
    kinds = [solver.check(json.loads(run("examples", name).stdout)).contract.type for name in names]
    assert kinds == ["storage", "bermudan", "storage", "swing", "max_call", "storage", "swing"]


@pytest.mark.parametrize(
    ("arguments", "sent", "cause"),
    [
        (["price", "missing.json"], None, "No such file"),
        (["price", "-"], b'{"contract": }', "the file is not JSON: Expecting value: line 1, column 14"),
        (["price", "-"], [], "a request is one JSON object"),
        (["price", "-"], quick_request(tolerence=1), "/method/tolerence: unknown field 'tolerence'; did you mean"),
        (
            ["price", "-"],
            {"contract": {"type": "max_call", "side": 1}},
            "it is for bermudan and swing, and not for max_call",
        ),
        (["price", "-"], certain_swing({"2027-10": 30}), "2027-11-15"),
        (["price", "-", "--curve-option", "decimal=comma"], {}, "--curve-option needs --curve"),
        (["price", "-", "--url", "desk"], quick_request(), "URL must be like"),
        (["examples", "swang"], None, "the known ones are battery, bermudan"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(run, arguments, sent, cause):
    ran = run(*arguments, request=sent, code=2)
    assert (ran.stdout, cause in ran.stderr) == ("", True), ran.stderr


def test_a_service_out_of_reach_or_refusing_exits_with_3(run, start_service):
    assert "is not available" in run("jobs", "--url", f"http://127.0.0.1:{free_port()}", code=3).stderr
    url = start_service(workers=0, HRR_API_KEYS="ann:read:a-long-enough-secret").url
    assert "set HRR_API_KEY" in run("jobs", HRR_URL=url, code=3).stderr
    assert run("jobs", HRR_URL=url, HRR_API_KEY="a-long-enough-secret").stdout == "No jobs.\n"


def test_jobs_are_listed_shown_and_cancelled_and_a_label_cannot_drive_the_terminal(run, service):
    label = f"\x1b[2J{uuid.uuid4()}"
    id = service.submit(slow_request(label=label))["id"]
    assert run("cancel", id, HRR_URL=service.url).stdout.startswith(id)
    service.finish(id)
    _, row = run("jobs", "--label", label, HRR_URL=service.url).stdout.splitlines()
    assert (row.split()[0], row.split()[3:]) == (id, ["cancelled", "max_call", f"\\x1b{label[1:]}"])
    assert json.loads(run("jobs", id, "--json", HRR_URL=service.url).stdout)["label"] == label


def test_jobs_shows_a_batch_with_its_jobs(run, service):
    batch = service.submit_batch([certain_swing(label=label) for label in ("first", "second")])
    service.finish(batch["id"])
    shown = run("jobs", batch["id"], "--limit", "1", HRR_URL=service.url).stdout
    assert shown.startswith(f"{batch['id']}  succeeded\nJobs: 2 succeeded\n")
    assert re.search(rf"{batch['jobs'][1]} .* {VALUE}\.000 .* second\n\nThese are the last 1 of 2", shown)
    assert json.loads(run("jobs", batch["id"], "--json", HRR_URL=service.url).stdout)["jobs"] == batch["jobs"]


def test_cancel_takes_a_batch(run, service):
    id = service.submit_batch([slow_request()])["id"]
    run("cancel", id, "--url", service.url)
    assert service.finish(id)["status"] == "cancelled"


@pytest.mark.parametrize(("interrupted", "code"), [(True, 130), (False, 1)], ids=["ctrl-c", "cancelled elsewhere"])
def test_a_stopped_job_ends_the_command_with_its_code(own, service, tmp_path, interrupted, code):
    (tmp_path / "slow.json").write_text(json.dumps(slow_request()))
    command = own(Command, "price", tmp_path / "slow.json", "--url", service.url)
    id = until(lambda: re.match(r"Submitted (\S+)\n", command.output))[1]
    command.process.send_signal(signal.SIGINT) if interrupted else service.cancel(id)
    assert (command.process.wait(60), service.finish(id)["status"]) == (code, "cancelled")
    assert "Traceback" not in command.output


def test_a_terminal_gets_a_progress_bar_that_stays_out_of_the_output(service):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "price", "-", "--json", "--url", service.url]
    sent, env = json.dumps(certain_swing()).encode(), environment({"TERM": "xterm"})
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=terminal, env=env) as process:
        os.close(terminal)
        process.stdin.write(sent)
        process.stdin.close()
        shown = b""
        with open(screen, "rb", buffering=0) as reader, suppress(OSError):  # Linux ends a terminal with EIO.
            while chunk := reader.read(4096):
                shown += chunk
        assert json.load(process.stdout)["price"] == pytest.approx(VALUE)
    assert b"100%" in shown


def test_help_gives_the_exit_codes_and_loads_nothing_heavy():
    code = "import sys; from hrr_pricer.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    shown = subprocess.check_output([sys.executable, "-c", code], env=environment({}), text=True)
    assert "Exit codes: 0 done" in shown
    assert not set(shown.split()) & {"numpy", "pydantic", "httpx", "rich", "fastapi"}

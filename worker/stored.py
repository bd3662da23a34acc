"""Reads the stored form of jobs and batches, a Redis hash of text, as the records that go over the wire.

Within one format, a later release may add fields but must read a record that lacks them.
Format 1 has a job's result in the hash, as JSON. Format 2 has it in a key of its own, packed as xz.
"""

import json
import lzma
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import BaseModel

from hrr_wire.records import Batch, BatchSummary, Calibration, Comparison, Counts, Job, JobSummary, Status
from hrr_wire.result import Progress, Result

FORMAT = 2

Stored = Mapping[str, str]

_TIMES = ("created_at", "started_at", "ended_at")
_JOB_TEXTS = ("id", "label", "status", "contract_type", "model_type", "batch", "submitted_by", "attempts")
JOB_SUMMARY_FIELDS = ("format", *_JOB_TEXTS, *_TIMES, "error", "warnings", "deal", "progress", "summary")
BATCH_SUMMARY_FIELDS = ("format", "id", "label", "submitted_by", "size", "created_at", "ended_at", *map(str, Status))

# A dictionary larger than a result would only cost time and memory.
_PACKING = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 2**19}]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class NewerFormat(Exception):
    """The record was written by a later release."""


def summarise(result: Result) -> str:
    """Stored beside the result, so that a list need not read results."""
    return result.model_dump_json(include={"price", "lower", "upper", "interval", "converged"})


def pack(result: BaseModel) -> bytes:
    return lzma.compress(result.model_dump_json().encode(), filters=_PACKING)


def read_job(stored: Stored) -> Job:
    head, text = _job_head(stored), _result_text(stored)
    if text is None:
        return Job(**head, progress=Progress(**_progress(stored)), result=None)
    result = Result.model_validate_json(text)
    return Job(**head, progress=Progress(**_progress(stored), rounds=result.rounds), result=result)


def read_job_summary(stored: Stored) -> JobSummary:
    figures = json.loads(stored.get("summary", "{}"))
    return JobSummary.model_validate({**_job_head(stored), "progress": _progress(stored), **figures})


def read_calibration(stored: Stored) -> Calibration:
    head = {name: value for name, value in _job_head(stored).items() if name in Calibration.model_fields}
    return Calibration(**head, result=json.loads(_result_text(stored) or "null"))


def read_comparison(stored: Stored) -> Comparison:
    fields = {"from": stored["from"], "to": stored["to"], "fraction": _progress(stored)["fraction"]}
    return Comparison.model_validate(
        _job_head(stored) | fields | {"result": json.loads(_result_text(stored) or "null")}
    )


def read_batch(stored: Stored) -> Batch:
    return Batch(**dict(read_batch_summary(stored)), jobs=stored["jobs"].split())


def read_batch_summary(stored: Stored) -> BatchSummary:
    _check_format(stored)
    counts = Counts(**{status.value: int(stored.get(status, 0)) for status in Status})
    size, still_open = int(stored["size"]), counts.queued + counts.running
    if still_open:
        status = Status.QUEUED if counts.queued == size else Status.RUNNING
    else:
        status = Status.FAILED if counts.failed else Status.CANCELLED if counts.cancelled else Status.SUCCEEDED
    return BatchSummary.model_validate(
        {name: stored.get(name) for name in ("id", "label", "submitted_by")}
        | _times(stored)
        | {"status": status, "size": size, "counts": counts, "fraction": (size - still_open) / size}
    )


def _result_text(stored: Stored) -> str | bytes | None:
    if "packed_result" in stored:
        return lzma.decompress(stored["packed_result"].encode(errors="surrogateescape"))
    return stored.get("result")


def _job_head(stored: Stored) -> dict[str, Any]:
    _check_format(stored)
    error, warnings = json.loads(stored.get("error", "null")), json.loads(stored.get("warnings", "[]"))
    parsed = {"error": error, "warnings": warnings, "deal": json.loads(stored.get("deal", "null"))}
    return {name: stored.get(name) for name in _JOB_TEXTS} | _times(stored) | parsed


def _progress(stored: Stored) -> dict[str, Any]:
    if stored["status"] == Status.SUCCEEDED:
        return {"phase": "done", "fraction": 1.0}
    if "progress" in stored:
        return dict(json.loads(stored["progress"]))
    return {"phase": "starting" if stored["status"] == Status.RUNNING else "queued", "fraction": 0.0}


def _times(stored: Stored) -> dict[str, Any]:
    return {name: _EPOCH + timedelta(milliseconds=int(stored[name])) if name in stored else None for name in _TIMES}


def _check_format(stored: Stored) -> None:
    if int(stored["format"]) > FORMAT:
        raise NewerFormat(f"{stored['id']} is stored in format {stored['format']}; this release reads up to {FORMAT}.")

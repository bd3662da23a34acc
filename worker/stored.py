"""Reads the stored form of jobs, batches and tasks, a Redis hash of text, as the records that go over the wire.

Within one format, a later release may add fields but must read a record that lacks them.
Format 1 has a job's result in the hash, as JSON. Format 2 has it in a key of its own, packed as xz.
Format 3 queues a task's parts in place of the task.
"""

import json
import lzma
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from pydantic import BaseModel

from hrr_wire.records import Batch, BatchSummary, Comparison, Counts, Job, JobSummary, Status, TaskHead
from hrr_wire.result import Progress, Result

FORMAT = 3

Stored = Mapping[str, str]
Task = TypeVar("Task", bound=TaskHead)

_TIMES = ("created_at", "started_at", "ended_at")
_JOB_TEXTS = ("id", "label", "status", "contract_type", "model_type", "batch", "submitted_by", "attempts")
JOB_SUMMARY_FIELDS = ("format", *_JOB_TEXTS, *_TIMES, "error", "warnings", "deal", "progress", "summary")
_BATCH_TEXTS = ("id", "label", "submitted_by")
_BATCH_LISTS = ("totals", "warnings", "sources")
BATCH_SUMMARY_FIELDS = ("format", "size", "valuation_date", *_BATCH_TEXTS, *_BATCH_LISTS, *_TIMES, *map(str, Status))

# A dictionary larger than a result would only cost time and memory.
_PACKING = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 2**19}]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class NewerFormat(Exception):
    """The record was written by a later release."""


def summarise(result: Result) -> str:
    """Stored beside the result, so that a list need not read results."""
    return result.model_dump_json(include={"price", "lower", "upper", "interval", "converged"})


def pack(result: BaseModel) -> bytes:
    return pack_json(result.model_dump_json().encode())


def pack_json(text: bytes) -> bytes:
    return lzma.compress(text, filters=_PACKING)


def read_job(stored: Stored) -> Job:
    head = _job_head(stored)
    text = _result_text(stored)
    if text is None:
        return Job(**head, progress=Progress(**_progress(stored)), result=None)
    result = Result.model_validate_json(text)
    return Job(**head, progress=Progress(**_progress(stored), rounds=result.rounds), result=result)


def read_job_summary(stored: Stored) -> JobSummary:
    figures = json.loads(stored.get("summary", "{}"))
    return JobSummary.model_validate({**_job_head(stored), "progress": _progress(stored), **figures})


def read_task(model: type[Task], stored: Stored) -> Task:
    """A task as this record of its kind. The fields that are the kind's own are stored under their names."""
    head = _job_head(stored) | {"fraction": _progress(stored)["fraction"]}
    result = json.loads(_result_text(stored) or "null")
    return model.model_validate({**stored, **head, "result": result})


def read_comparison(stored: Stored) -> Comparison:
    return read_task(Comparison, stored)


def task_fields(model: type[TaskHead]) -> list[str]:
    """The stored fields that `read_task` needs for this record."""
    return ["format", "progress", *(field.alias or name for name, field in model.model_fields.items())]


def read_batch(stored: Stored) -> Batch:
    return Batch(**dict(read_batch_summary(stored)), jobs=stored["jobs"].split())


def read_batch_summary(stored: Stored) -> BatchSummary:
    _check_format(stored)
    counts = Counts(**{status.value: int(stored.get(status, 0)) for status in Status})
    size = int(stored["size"])
    still_open = counts.queued + counts.running
    if still_open:
        status = Status.QUEUED if counts.queued == size else Status.RUNNING
    else:
        status = Status.FAILED if counts.failed else Status.CANCELLED if counts.cancelled else Status.SUCCEEDED
    return BatchSummary.model_validate(
        {name: stored.get(name) for name in _BATCH_TEXTS}
        | {name: json.loads(stored[name]) for name in _BATCH_LISTS if name in stored}
        | _times(stored)
        | {"valuation_date": stored.get("valuation_date") or None}
        | {"status": status, "size": size, "counts": counts, "fraction": (size - still_open) / size}
    )


def _result_text(stored: Stored) -> str | bytes | None:
    if "packed_result" in stored:
        return lzma.decompress(stored["packed_result"].encode(errors="surrogateescape"))
    return stored.get("result")


def _job_head(stored: Stored) -> dict[str, Any]:
    _check_format(stored)
    error = json.loads(stored.get("error", "null"))
    warnings = json.loads(stored.get("warnings", "[]"))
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

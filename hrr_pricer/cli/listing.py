"""Jobs and batches as text for a terminal."""

from collections.abc import Sequence

from hrr_desk.reports.text import columns, decimals, printable, summary, warning_lines
from hrr_pricer.client.book_results import BookSummary
from hrr_pricer.client.results import Job
from hrr_wire.position import held_interval, position_of
from hrr_wire.records import Batch, JobSummary, Status, TaskHead


def job_list(jobs: Sequence[JobSummary]) -> str:
    if not jobs:
        return "No jobs."
    heading = ("ID", "CREATED", "STATUS", "CONTRACT", "VALUE", "+/-", "POSITION", "LABEL")
    return "\n".join(columns([heading, *(tuple(map(printable, _row(job))) for job in jobs)], right=[4, 5]))


def job_text(job: Job) -> str:
    lines = [printable("  ".join(filter(None, (job.id, _state(job), job.label))))]
    if job.error:
        lines.append(printable(f"{job.error.code}: {job.error.detail}"))
    if job.result:
        lines.append(summary(job.result, quantity=_quantity(job)))
    elif job.warnings:
        lines.append("\n".join(warning_lines(job.warnings)))
    return "\n\n".join(lines)


def work_text(work: TaskHead) -> str:
    lines = [printable("  ".join(filter(None, (work.id, work.status.value, work.label))))]
    if work.error:
        lines.append(printable(f"{work.error.code}: {work.error.detail}"))
    result = getattr(work, "result", None)  # Its class is its kind's own, and prints as a report.
    lines.append(str(result) if result else "\n".join(warning_lines(work.warnings)))
    return "\n\n".join(filter(None, lines))


def batch_text(batch: Batch, totals: BookSummary, newest: Sequence[JobSummary]) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in batch.counts if count)
    heading = printable("  ".join(filter(None, (batch.id, batch.status.value, batch.label))))
    lines = [f"{heading}\nJobs: {counts}", *([str(totals)] if totals.totals else []), job_list(newest)]
    if len(newest) < batch.size:
        lines.append(f"These are the last {len(newest):,} of {batch.size:,}; --limit shows more.")
    return "\n\n".join(lines)


def _row(job: JobSummary) -> tuple[str, ...]:
    created = f"{job.created_at.astimezone():%Y-%m-%d %H:%M:%S}"
    return job.id, created, _state(job), job.contract_type, *_value_cells(job), job.label or ""


def _value_cells(job: JobSummary) -> tuple[str, str, str]:
    """Gives the value as held, half of its interval's width, and the position."""
    if job.price is None:
        return "", "", ""
    quantity = _quantity(job)
    value = quantity * job.price
    low, high = held_interval(job.interval or (0, 0), quantity)
    places = decimals(value, high - low)
    margin = f"{(high - low) / 2:,.{places}f}" if job.interval else ""
    return f"{value:z,.{places}f}", margin, position_of(quantity)


def _quantity(job: Job | JobSummary) -> float:
    return job.deal.quantity if job.deal else 1


def _state(job: Job | JobSummary) -> str:
    return f"running {job.progress.fraction:.0%}" if job.status is Status.RUNNING else job.status.value

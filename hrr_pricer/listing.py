"""Jobs and batches as text for a terminal."""

from collections.abc import Sequence

from hrr_pricer.book_results import BookSummary, Comparison
from hrr_pricer.results import Calibration, Job
from hrr_pricer.summary import columns, decimals, printable, summary, warning_lines
from hrr_wire.records import Batch, JobSummary, Status


def job_list(jobs: Sequence[JobSummary]) -> str:
    if not jobs:
        return "No jobs."
    heading = ("ID", "CREATED", "STATUS", "CONTRACT", "PRICE", "+/-", "LABEL")
    return "\n".join(columns([heading, *(tuple(map(printable, _row(job))) for job in jobs)], right=[4, 5]))


def job_text(job: Job) -> str:
    lines = [printable("  ".join(filter(None, (job.id, _state(job), job.label))))]
    if job.error:
        lines.append(printable(f"{job.error.code}: {job.error.detail}"))
    if job.result:
        lines.append(summary(job.result))
    elif job.warnings:
        lines.append("\n".join(warning_lines(job.warnings)))
    return "\n\n".join(lines)


def work_text(work: Calibration | Comparison) -> str:
    lines = [printable("  ".join(filter(None, (work.id, work.status.value, work.label))))]
    if work.error:
        lines.append(printable(f"{work.error.code}: {work.error.detail}"))
    warnings = work.warnings if isinstance(work, Calibration) else []
    lines.append(str(work.result) if work.result else "\n".join(warning_lines(warnings)))
    return "\n\n".join(filter(None, lines))


def batch_text(batch: Batch, totals: BookSummary, newest: Sequence[JobSummary]) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in batch.counts if count)
    heading = printable("  ".join(filter(None, (batch.id, batch.status.value, batch.label))))
    lines = [f"{heading}\nJobs: {counts}", *([str(totals)] if totals.totals else []), job_list(newest)]
    if len(newest) < batch.size:
        lines.append(f"These are the last {len(newest):,} of {batch.size:,}; --limit shows more.")
    return "\n\n".join(lines)


def _row(job: JobSummary) -> tuple[str, ...]:
    price = margin = ""
    if job.price is not None:
        width = job.interval[1] - job.interval[0] if job.interval else 0
        places = decimals(job.price, width)
        price, margin = f"{job.price:z,.{places}f}", f"{width / 2:,.{places}f}" if job.interval else ""
    created = f"{job.created_at.astimezone():%Y-%m-%d %H:%M:%S}"
    return job.id, created, _state(job), job.contract_type, price, margin, job.label or ""


def _state(job: Job | JobSummary) -> str:
    return f"running {job.progress.fraction:.0%}" if job.status is Status.RUNNING else job.status.value

"""How a command ends: a message without a traceback, and a documented code."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from hrr_pricer import errors
from hrr_pricer.cli.printing import say

EXIT_CODES = "Exit codes: 0 done, 1 no result, 2 bad input, 3 the service refused or is out of reach, 130 interrupted."


class NoPrice(click.ClickException):
    exit_code = 1


class BadInput(click.ClickException):
    exit_code = 2


class ServiceTrouble(click.ClickException):
    exit_code = 3


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say("Interrupted.", err=True)
        raise click.exceptions.Exit(130) from None
    except (click.ClickException, BrokenPipeError):  # click ends quietly at a closed pipe.
        raise
    except Exception as error:
        raise _explain(error) from None


def _with_flag(fault: str) -> str:
    """A book's market comes from flags, which a request's faults know nothing of."""
    flags = {"model": "--model FILE", "valuation_date": "--date DAY", "forward_curve": "--curve FILE"}
    return fault + "".join(f"; give {flag}" for field, flag in flags.items() if f": {field} is required" in fault)


def _explain(error: Exception) -> click.ClickException:
    import hrr_wire
    from hrr_desk.books.what_if import BadSetting
    from hrr_desk.readers.deals.entries import BadDeals
    from hrr_desk.reports.text import printable
    from hrr_pricer.cli.saving import BadOutput

    def listed(faults: Sequence[tuple[str, str]], noun: str = "request") -> BadInput:
        lines = [printable(f"{pointer}: {detail}" if pointer else detail) for pointer, detail in faults]
        return BadInput("\n  ".join([f"the {noun} has {len(lines):,} faults:", *lines]) if lines[1:] else lines[0])

    message = printable(str(error))
    match error:
        case BadDeals():
            return listed([("", _with_flag(fault)) for fault in error.faults], "book")
        case BadOutput() | BadSetting():
            return BadInput(message)
        case hrr_wire.InvalidRequest():
            return listed(error.faults)
        case errors.InvalidRequest():
            return listed([(fault.pointer, fault.detail) for fault in error.errors])
        case hrr_wire.SolverError() | errors.JobFailed() | errors.TaskFailed():
            return NoPrice(message)
        case errors.Refused(status=401):
            return ServiceTrouble("the service needs a valid API key; set HRR_API_KEY")
        case errors.PricerError():
            return ServiceTrouble(message)
        case MemoryError():
            return NoPrice("out of memory; ask for fewer paths or a smaller basis")
    return NoPrice(f"unexpected {type(error).__name__}: {message}")

"""The Lua scripts that make every change to the job store."""

from functools import cache
from importlib.resources import files

QUEUE_NAME = "hrr"
CHANGES_STREAM = "hrr:changes"
CHANGES_KEPT = 1000  # at least; `announce` in states.lua trims to the same number

_SHARED = ("keys", "rq", "turns", "parts", "states")


@cache
def source(name: str) -> str:
    """The script, with the shared functions put after its first line, where Redis looks for its flags."""
    flags, body = text(name).split("\n", 1)
    return "\n".join([flags, *(text(f"shared/{part}") for part in _SHARED), body])


def text(name: str) -> str:
    """The script by itself."""
    return (files(__name__) / f"{name}.lua").read_text()

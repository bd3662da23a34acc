"""The Lua scripts that make every change to the job store."""

from functools import cache
from importlib.resources import files

QUEUE_NAME = "hrr"
CHANGES_CHANNEL = "hrr:changed"


@cache
def source(name: str) -> str:
    """The script, with the shared functions put after its first line, where Redis looks for its flags."""
    flags, body = (files(__name__) / f"{name}.lua").read_text().split("\n", 1)
    return f"{flags}\n{(files(__name__) / 'common.lua').read_text()}{body}"

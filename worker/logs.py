"""Logs as one JSON object a line, on standard error. What is passed as `extra` becomes fields.

Pass an exception as `cause`. It is written with its message, and without any password that the message quotes.
"""

import json
import logging
from collections.abc import Sequence
from datetime import UTC, datetime

LONGEST_CAUSE = 400

_NOT_EXTRA = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class JsonFormatter(logging.Formatter):
    def __init__(self, passwords: Sequence[str]) -> None:
        super().__init__()
        self._passwords = sorted(passwords, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "source": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _NOT_EXTRA},
        }
        if isinstance(cause := line.get("cause"), BaseException):
            line["cause"] = self._hide(f"{type(cause).__name__}: {cause}")[:LONGEST_CAUSE]
        if record.exc_info:
            line["traceback"] = self._hide(self.formatException(record.exc_info))
        return json.dumps(line, default=str)

    def _hide(self, text: str) -> str:
        for password in self._passwords:
            text = text.replace(password, "***")
        return text


def log_as_json(level: str, passwords: Sequence[str] = ()) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(passwords))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for library in ("rq", "uvicorn", "numba"):
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))

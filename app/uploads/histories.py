"""A history as it is uploaded: the file itself, or a form that also holds a table of last trading days."""

from app.uploads.forms import form_parts
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.histories.options import HistoryOptions
from hrr_desk.readers.histories.reader import read_history

PARTS = ("history", "last_trades")


def read_upload(body: bytes, content_type: str, options: HistoryOptions) -> str:
    """The `ParsedHistory` as JSON: a large one would take the API's process seconds to unpickle and write."""
    files = _parts(body, content_type) if content_type.lower().startswith("multipart/") else {"history": body}
    return read_history(files["history"], options, files.get("last_trades")).model_dump_json()


def _parts(body: bytes, content_type: str) -> dict[str, bytes]:
    usage = "send the form's files as history and last_trades: curl -F history=@FILE -F last_trades=@TABLE"
    parts = form_parts(body, content_type)
    files = {part.name: part.content for part in parts if part.name in PARTS}
    if len(files) < len(parts) or "history" not in files:
        raise CurveFileError(usage)
    return files

"""Names a download after what it holds."""

import json
import re
import unicodedata
from urllib.parse import quote

from fastapi import Response

from worker.stored import Stored

LONGEST_LABEL_BYTES = 150  # Most file systems end a name at 255 bytes.

_NOT_IN_A_NAME = re.compile(r"[^\w .,+()&-]")


def csv_reply(content: bytes) -> Response:
    return Response(content, media_type="text/csv")


def as_download(reply: Response, stored: Stored, ending: str) -> Response:
    """The reply, as a file that is named by the record's label, or else its id, and by its valuation date."""
    title = _as_file_name(stored.get("label", "")) or stored["id"]
    day = stored.get("valuation_date") or json.loads(stored.get("deal", "{}")).get("valuation_date")
    if day and day not in title:
        title = f"{title} {day}"
    reply.headers["Content-Disposition"] = _disposition(title + ending)
    return reply


def _as_file_name(label: str) -> str:
    """The label without what a header, a shell or a file system would act on."""
    words = _NOT_IN_A_NAME.sub(" ", unicodedata.normalize("NFC", label)).split()
    shortened = " ".join(words).encode()[:LONGEST_LABEL_BYTES].decode(errors="ignore")
    return shortened.strip(" .-")


def _disposition(name: str) -> str:
    """The header of RFC 6266, with the name in ASCII too for the programs that read nothing else."""
    letters = unicodedata.normalize("NFKD", name)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    in_ascii = re.sub(r"[^\w .,+()&-]", "_", unaccented, flags=re.ASCII)
    header = f'attachment; filename="{in_ascii}"'
    return header if in_ascii == name else f"{header}; filename*=UTF-8''{quote(name)}"

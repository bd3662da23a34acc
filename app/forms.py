"""Takes a multipart form apart."""

from email.parser import BytesParser
from typing import NamedTuple


class Part(NamedTuple):
    name: str
    file_name: str
    content: bytes


def form_parts(body: bytes, content_type: str) -> list[Part]:
    """The form's fields in their order, or none if the body is no plain, whole form."""
    try:
        form = BytesParser().parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode("latin-1") + body)
    except RecursionError:
        return []
    parts = []
    for part in list(form.walk())[1:]:
        name, content = str(part.get_param("name", header="content-disposition")), part.get_payload(decode=True)
        if not isinstance(content, bytes):
            return []
        # The parser takes a header for ASCII, and browsers write a file's name in UTF-8.
        raw = next((value for key, value in part.raw_items() if key.lower() == "content-disposition"), "")
        del part["content-disposition"]
        part["content-disposition"] = raw.encode(errors="surrogateescape").decode(errors="replace")
        parts.append(Part(name, part.get_filename(name), content))
    return [] if form.defects else parts

"""Takes a multipart form apart."""

from typing import NamedTuple

from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header


class Part(NamedTuple):
    name: str
    file_name: str
    content: bytes


def form_parts(body: bytes, content_type: str) -> list[Part]:
    """The form's fields in their order, or none if the body is no plain, whole form."""
    media_type, options = parse_options_header(content_type)
    if media_type != b"multipart/form-data":
        return []
    found: list[Field | File] = []
    whole: list[Field | File] = []  # stays empty if the form is cut short
    try:
        parser = FormParser(
            "multipart/form-data",
            on_field=found.append,
            on_file=found.append,
            on_end=lambda: whole.extend(found),
            boundary=options.get(b"boundary"),
            config={"MAX_MEMORY_FILE_SIZE": len(body)},
        )
        parser.write(body)
    except FormParserError:
        return []
    return [_part(entry) for entry in whole]


def _part(entry: Field | File) -> Part:
    name = _text(entry.field_name)
    if isinstance(entry, Field):
        return Part(name, name, entry.value or b"")
    entry.file_object.seek(0)
    return Part(name, _text(entry.file_name) or name, entry.file_object.read())


def _text(name: bytes | None) -> str:
    """Browsers and curl write a name in UTF-8, with a quotation mark as %22."""
    return (name or b"").decode(errors="replace").replace("%22", '"')

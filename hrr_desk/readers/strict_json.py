"""Reads JSON as people save it, and refuses what would exhaust memory or lose a value in silence."""

import json
from collections import Counter
from typing import Any

import numpy as np

from hrr_desk import limits
from hrr_desk.readers.not_json import why_not_json
from hrr_wire.errors import InvalidRequest, invalid
from hrr_wire.limits import MAX_CURVE_ENTRIES, MAX_SCENARIO_PATHS

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
_ONE_KIND_OF_BRACKET = bytes.maketrans(b"{}", b"[]")
_BLOCK = 2**20
_LONGEST_LIST = MAX_SCENARIO_PATHS  # A list that is only somewhat too long for its field is refused by name, later.


def as_utf8(body: bytes) -> bytes:
    """From UTF-8, -16 or -32, with or without a byte-order mark."""
    encoding = json.detect_encoding(body)
    try:
        return body.decode(encoding).encode()
    except UnicodeError as error:
        raise invalid("", f"the body is not UTF-8 or UTF-16 text: {error}") from None


def load_json(body: bytes) -> Any:
    """Raises `InvalidRequest`. NaN and Infinity are let through, for the field that holds them to refuse."""
    text = as_utf8(body)
    if not text.strip():
        raise invalid("", "the body is empty; send the request as JSON")
    _check_structure(text)
    try:
        return json.loads(text.decode(), object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise invalid("", f"the body is not JSON: {why_not_json(error)}") from None
    except InvalidRequest:
        raise
    except ValueError:
        raise invalid("", "the body holds a whole number of thousands of digits") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > 2 * MAX_CURVE_ENTRIES:  # A curve that is only somewhat too long is refused by name, later.
        raise invalid("", f"an object has {len(pairs):,} entries; the limit is {MAX_CURVE_ENTRIES:,}")
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise invalid("", f"{name[:80]!r} is given twice in one object")
    return found


def _check_structure(text: bytes) -> None:
    """Measures the document before it is built: 32 MB of `[],` would take a gigabyte."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(_ONE_KIND_OF_BRACKET, _NOT_STRUCTURE), np.uint8)
    quoted, depth, containers, members, values = False, 0, 0, 0, 0
    for start in range(0, len(marks), _BLOCK):
        block = marks[start : start + _BLOCK]
        in_text = np.logical_xor.accumulate(block == ord('"')) ^ quoted
        quoted, block = bool(in_text[-1]), block[~in_text]
        if b"," * _LONGEST_LIST in block.tobytes():
            raise invalid("", f"a list has more than the limit of {_LONGEST_LIST:,} values")
        opens = block == ord("[")
        depths = depth + np.cumsum(opens.astype(np.int8) - (block == ord("]")))
        depth = int(depths[-1]) if len(depths) else depth
        containers += int(np.count_nonzero(opens))
        members += int(np.count_nonzero(block == ord(":")))
        values += int(np.count_nonzero(block == ord(",")))
        for count, most, what in (
            (depths.max(initial=0), limits.MAX_NESTING, "levels of nesting"),
            (containers, limits.MAX_CONTAINERS, "lists and objects"),
            (members, limits.MAX_MEMBERS, "named fields"),
            (values, limits.MAX_VALUES, "values"),
        ):
            if count > most:
                raise invalid("", f"the body has more than the limit of {most:,} {what}")

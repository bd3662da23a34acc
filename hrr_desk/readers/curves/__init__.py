"""Reads a forward curve from a file as people save it."""

from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import MAX_FILE_BYTES, CurveFileError, ReadOptions
from hrr_desk.readers.curves.reader import ParsedCurve, has_hours, read_curve, read_quotes

__all__ = [
    "MAX_FILE_BYTES",
    "CurveFileError",
    "Layout",
    "ParsedCurve",
    "ReadOptions",
    "has_hours",
    "read_curve",
    "read_quotes",
]

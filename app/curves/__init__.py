"""Reads a forward curve from a file as people save it. The route is in `routes`, so this does not load FastAPI."""

from app.curves.layout import Layout
from app.curves.options import MAX_FILE_BYTES, CurveFileError, ReadOptions
from app.curves.reader import ParsedCurve, has_hours, read_curve, read_quotes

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

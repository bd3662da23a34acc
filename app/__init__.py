"""The HTTP service."""

from app.old_names import MOVES
from hrr_wire.moved import keep_old_names

keep_old_names(MOVES)

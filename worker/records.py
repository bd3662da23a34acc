"""`hrr_wire.records`, under the name that it was released with."""

from hrr_wire.records import *  # noqa: F403

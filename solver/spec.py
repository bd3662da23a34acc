"""`hrr_wire` and its modules, under the names that they were released with."""

import sys
from importlib import import_module

from hrr_wire import *  # noqa: F403
from hrr_wire import __all__ as __all__

_MODULES = "base contracts errors limits method models outputs request result schedule tables"
for _name in _MODULES.split():
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = import_module(f"hrr_wire.{_name}")

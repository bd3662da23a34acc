"""Keeps the released names of modules that have moved, and loads a package's names on first use.

It imports nothing but the standard library, since `hrr-pricer --help` passes through here.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def keep_old_names(moves: Mapping[str, str | Sequence[str]]) -> None:
    """Lets each old name be imported. A package calls this from its `__init__`, for the modules that it once had.

    "old.module": "new.module"               A package's modules follow it.
    "old.module": ["one.part", "another"]    The module was split. A name is looked for in that order.
    "old.module:Name": "new.module:NewName"  One name of a moved module was changed.
    """
    for old, new in moves.items():
        _FINDER.moves[old] = [new] if isinstance(new, str) else list(new)
    if _FINDER not in sys.meta_path:
        # It goes first, or a folder that holds nothing but a stale __pycache__ would pass for the old package.
        sys.meta_path.insert(0, _FINDER)


def on_first_use(package: str, names: Sequence[str], homes: Sequence[str]) -> Callable[[str], Any]:
    """Gives a package's `__getattr__`, which finds each of `names` in the first of the modules `homes` that has it."""

    def find(name: str) -> Any:
        if f"{package}.{name}" in homes:
            return import_module(f"{package}.{name}")
        value = _look_up(package, name, homes if name in names else ())
        setattr(sys.modules[package], name, value)
        return value

    return find


def _look_up(module: str, name: str, homes: Sequence[str]) -> Any:
    for home in map(import_module, homes):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _public_names(homes: Sequence[str]) -> list[str]:
    names: list[str] = []
    for home in map(import_module, homes):
        names += getattr(home, "__all__", [name for name in vars(home) if not name.startswith("_")])
    return names


class _OldNames:
    """Makes a module for an old name, which passes every look-up on to the new ones."""

    def __init__(self) -> None:
        self.moves: dict[str, list[str]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not self._homes(name):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leaves it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        homes = self._homes(old)
        for home in homes:
            import_module(home)

        def find(name: str) -> Any:
            if name == "__all__":
                return _public_names(homes)
            if renamed := self.moves.get(f"{old}:{name}"):
                home, new_name = renamed[0].split(":")
                return getattr(import_module(home), new_name)
            return _look_up(old, name, homes)

        vars(module).update(__getattr__=find, __dir__=lambda: _public_names(homes))

    def _homes(self, name: str) -> list[str]:
        if name in self.moves:
            return self.moves[name]
        package, _, leaf = name.rpartition(".")
        for home in self.moves.get(package, ()):
            if hasattr(import_module(home), "__path__") and find_spec(f"{home}.{leaf}"):
                return [f"{home}.{leaf}"]
        return []


_FINDER = _OldNames()

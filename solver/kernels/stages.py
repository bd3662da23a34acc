"""How a model or a basis lends its compiled code to the passes over the dates.

A pass calls that code by its address. So one compiled pass serves every model, and a new model compiles only itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline

# A kernel of: the date's table, the table of all dates, its source, a helper (noise or scratch), and its output.
Code = Callable[[Floats, Floats, Tiles, Tiles, Tiles], None]


class Call(NamedTuple):
    """A stage, as a kernel takes it."""

    address: int  # 0 for a stage that is left out
    by_date: Floats  # [date, or one for all, row, column]
    fixed: Floats  # [row, column]


NO_CALL = Call(0, np.zeros((1, 0, 0)), np.zeros((0, 0)))


@dataclass(frozen=True)
class Stage:
    """A kernel with its parameters, which turns tiles of one thing into tiles of another."""

    code: Code
    by_date: Floats = field(default_factory=lambda: NO_CALL.by_date)
    fixed: Floats = field(default_factory=lambda: NO_CALL.fixed)

    def __post_init__(self) -> None:
        for name in ("by_date", "fixed"):
            object.__setattr__(self, name, np.require(getattr(self, name), float, ["C", "W"]))

    def __call__(self, date: int, source: Tiles, helper: Tiles, out: Tiles) -> None:
        self.code(self.by_date[min(date, len(self.by_date) - 1)], self.fixed, source, helper, out)

    def call(self, dtype: DTypeLike = np.float64) -> Call:
        """Compiles the code for tiles of this precision, if that is not done."""
        return Call(_address(self.code, np.dtype(dtype).name), self.by_date, self.fixed)


def table(*rows: Any) -> Floats:
    """Stacks rows of any lengths, filled with zeros. Axes before the last, such as the date, stay in front."""
    parts = [np.asarray(row, dtype=float) for row in rows]
    front = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    stacked = np.zeros((*front, len(parts), max(part.shape[-1] for part in parts)))
    for index, part in enumerate(parts):
        stacked[..., index, : part.shape[-1]] = part
    return stacked


def _arguments(dtype: Any) -> tuple[Any, ...]:
    return (types.float64[:, ::1],) * 2 + (dtype[:, :, ::1],) * 3


@cache
def _address(code: Any, dtype: str) -> int:
    arguments = _arguments(numba.from_dtype(np.dtype(dtype)))
    code.compile(arguments)
    compiled = code.overloads[arguments]
    if compiled.signature.return_type != types.none:
        raise TypeError(f"{code.__name__} is a stage, so it must return nothing")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def _jump(_: Any, address: Any, now: Any, fixed: Any, source: Any, helper: Any, out: Any) -> Any:
    arguments = now, fixed, source, helper, out

    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = context.call_conv.get_function_type(types.none, arguments)
        function = builder.inttoptr(values[0], kind.as_pointer())
        context.call_conv.call_function(builder, function, types.none, arguments, values[1:])
        return context.get_dummy_value()

    return (types.none(address, *arguments), emit) if arguments == _arguments(out.dtype) else None


@inline
def apply(stage: Call, date: int, source: Tiles, helper: Tiles, out: Tiles) -> None:
    _jump(stage.address, stage.by_date[min(date, len(stage.by_date) - 1)], stage.fixed, source, helper, out)

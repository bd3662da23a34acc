"""Two ways for a kernel to call code without holding a copy of it at each call, which would be slow to compile."""

from typing import Any, cast

import numba
from numba import types
from numba.extending import intrinsic

from solver.kernels.compiling import Function


def routine(function: Function) -> Function:
    """A piece of a kernel that stays a function. Each kernel that calls it compiles it once more."""
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def address_of(code: Any, *examples: Any) -> int:
    """Gives where a kernel's code is, for arguments of the types of these. It is compiled, or loaded, if need be."""
    arguments = tuple(map(numba.typeof, examples))
    code.compile(arguments)
    compiled = code.overloads[arguments]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Calls a kernel that returns nothing. Nothing checks that the tuple has the types that it was compiled for."""

    def emit(context: Any, builder: Any, __: Any, values: Any) -> Any:
        kinds = tuple(arguments)
        kind = context.call_conv.get_function_type(types.none, kinds)
        parts = [builder.extract_value(values[1], place) for place in range(len(kinds))]
        context.call_conv.call_function(
            builder, builder.inttoptr(values[0], kind.as_pointer()), types.none, kinds, parts
        )
        return context.get_dummy_value()

    return types.none(address, arguments), emit

"""A numba type for a row of lanes, lowered to an LLVM vector.

Kernels written in it read like scalar code and are vectorised by construction, on any processor, whereas
numba's loop vectoriser gives up silently and cannot keep a matrix product's sums in registers.
Arithmetic, comparisons and bit operations work lane by lane; a scalar operand takes the lanes' type.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from solver.arrays import LANES

Lanes = Any  # how kernels annotate it
PARTS = 4  # of a row: each is one register
_I32 = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, width: int = LANES) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Lanes({dtype}, {width})")

    @property
    def is_float(self) -> bool:
        return isinstance(self.dtype, types.Float)


@register_model(LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.width))


def _row_of(rows: Any) -> LanesType:
    """A row is as many bytes in either precision, so in single precision it has twice the lanes."""
    return rows if isinstance(rows, LanesType) else LanesType(rows.dtype, LANES * 64 // rows.dtype.bitwidth)


def _primitive(typer: Callable[..., Any]) -> Callable[..., Lanes]:
    compiled: Callable[..., Lanes] = intrinsic(typer)
    return compiled


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    blank = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, lanes.dtype), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, lanes.width), None))


def _common(*operands: Any) -> LanesType | None:
    """The one lanes type among operands that are otherwise scalars."""
    found = {operand for operand in operands if not isinstance(operand, types.Number | types.Boolean)}
    only = found.pop() if len(found) == 1 else None
    return only if isinstance(only, LanesType) else None


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    vector = arguments[-1].type
    element = {"float": "f32", "double": "f64"}.get(str(vector.element), str(vector.element))
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}{element}")
    return builder.call(function, arguments, fastmath=("reassoc",) if name == "vector.reduce.fadd" else ())


def _binary(key: Any, emit: Callable[[Any, LanesType, Any, Any], Any], compares: bool = False) -> None:
    @infer_global(key)
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, operands: Any, _: Any) -> Any:
            lanes = _common(*operands) if len(operands) == 2 else None
            if lanes is None:
                return None
            return signature(LanesType(types.boolean, lanes.width) if compares else lanes, *operands)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        lanes = next(given for given in call.args if isinstance(given, LanesType))
        left, right = (_spread(context, builder, *pair, lanes) for pair in zip(values, call.args, strict=True))
        return emit(builder, lanes, left, right)

    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(key, *pair)(lower)


def _instruction(for_integers: str, for_floats: str) -> Callable[[Any, LanesType, Any, Any], Any]:
    def emit(builder: Any, lanes: LanesType, left: Any, right: Any) -> Any:
        if lanes.is_float:
            return getattr(builder, for_floats)(left, right, flags=("contract",))  # lets a * b + c fuse
        return getattr(builder, for_integers)(left, right)

    return emit


def _comparison(sign: str, selects: bool = False) -> Callable[[Any, LanesType, Any, Any], Any]:
    def emit(builder: Any, lanes: LanesType, left: Any, right: Any) -> Any:
        holds = (builder.fcmp_ordered if lanes.is_float else builder.icmp_unsigned)(sign, left, right)
        return builder.select(holds, left, right) if selects else holds

    return emit


for _name, _instructions in {
    "add": ("add", "fadd"),
    "sub": ("sub", "fsub"),
    "mul": ("mul", "fmul"),
    "truediv": ("", "fdiv"),
    "and": ("and_", ""),
    "or": ("or_", ""),
    "xor": ("xor", ""),
    "lshift": ("shl", ""),
    "rshift": ("lshr", ""),
}.items():
    _binary(getattr(operator, f"__{_name}__"), _instruction(*_instructions))
    _binary(getattr(operator, f"__i{_name}__"), _instruction(*_instructions))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), _comparison(_sign), compares=True)


def _extreme(sign: str) -> Callable[..., Lanes]:
    def extreme(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            second = _spread(context, builder, values[1], right, left)
            return _comparison(sign, selects=True)(builder, left, values[0], second)

        return left(left, right), emit

    return _primitive(extreme)


def _unary(name: str) -> Callable[..., Lanes]:
    def unary(_: Any, lanes: Any) -> Any:
        return lanes(lanes), lambda _, builder, __, values: _call(builder, name, values[0].type, values[0])

    return _primitive(unary)


maximum, minimum = _extreme(">"), _extreme("<")
sqrt, absolute, floor = _unary("sqrt"), _unary("fabs"), _unary("floor")


@_primitive
def where(_: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    lanes = _common(if_true, if_false) or LanesType(types.float64, mask.width)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        choices = (_spread(context, builder, values[index], call.args[index], lanes) for index in (1, 2))
        return builder.select(values[0], *choices)

    return lanes(mask, if_true, if_false), emit


@_primitive
def fill(_: Any, value: Any) -> Any:
    lanes = LanesType(types.unliteral(value))
    return lanes(value), lambda context, builder, _, values: _spread(context, builder, values[0], value, lanes)


@_primitive
def like(_: Any, rows: Any, value: Any) -> Any:
    """`value` in every lane, as in a row of an array, or as in other lanes."""
    lanes = _row_of(rows)
    return lanes(rows, value), lambda context, builder, _, values: _spread(context, builder, values[1], value, lanes)


@_primitive
def split(_: Any, lanes: Any) -> Any:
    """The bits of 64-bit lanes as two sets of 32-bit lanes, in whatever order costs nothing."""
    result = types.UniTuple(LanesType(types.uint32), 2)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        words = builder.bitcast(values[0], ir.VectorType(_I32, 2 * LANES))
        masks = (ir.Constant(ir.VectorType(_I32, LANES), list(range(first, first + LANES))) for first in (0, LANES))
        return context.make_tuple(builder, result, [builder.shuffle_vector(words, words, mask) for mask in masks])

    return result(lanes), emit


@_primitive
def lane_numbers(_: Any) -> Any:
    """0, 1, 2, ..."""
    return LanesType(types.uint64)(), lambda *_: ir.Constant(ir.VectorType(ir.IntType(64), LANES), list(range(LANES)))


@_primitive
def convert(_: Any, lanes: Any, kind: Any) -> Any:
    """The same numbers in another type, or in an array's. Integers to and from floats must be below 2**31."""
    result = LanesType(kind.dtype if isinstance(kind, types.Array) else kind.instance_type, lanes.width)
    if result == lanes:
        return result(lanes, kind), lambda _, __, ___, values: values[0]
    wider = result.dtype.bitwidth > lanes.dtype.bitwidth
    name = {
        (True, True): "fpext" if wider else "fptrunc",
        (True, False): "fptosi",
        (False, True): "sitofp",
        (False, False): "zext" if wider else "trunc",
    }[lanes.is_float, result.is_float]
    return result(lanes, kind), lambda context, builder, _, values: getattr(builder, name)(
        values[0], context.get_value_type(result)
    )


@_primitive
def reinterpret(_: Any, lanes: Any, kind: Any) -> Any:
    """The same bits in another type."""
    result = LanesType(kind.instance_type, lanes.width)
    return result(lanes, kind), lambda context, builder, _, values: builder.bitcast(
        values[0], context.get_value_type(result)
    )


@_primitive
def total(_: Any, lanes: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        zero = values[0].type.element(-0.0)
        return _call(builder, "vector.reduce.fadd", zero.type, zero, values[0])

    return lanes.dtype(lanes), emit


@_primitive
def any_lane(_: Any, mask: Any) -> Any:
    return types.boolean(mask), lambda _, builder, __, values: _call(
        builder, "vector.reduce.or", ir.IntType(1), values[0]
    )


@_primitive
def bits_of(_: Any, mask: Any) -> Any:
    """Bit n is set if lane n is."""
    return types.int64(mask), lambda _, builder, __, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64)
    )


def _address(context: Any, builder: Any, call: Any, values: Any, width: int) -> Any:
    """Of the `values[1]`-th run of `width` elements in a contiguous array. Nothing checks the index."""
    array = context.make_array(call.args[0])(context, builder, values[0])
    index = context.cast(builder, values[1], call.args[1], types.intp)
    element = builder.gep(array.data, [builder.mul(index, index.type(width))])
    return builder.bitcast(element, context.get_value_type(LanesType(call.args[0].dtype, width)).as_pointer())


def _loader(parts: int) -> Callable[..., Lanes]:
    def loader(_: Any, rows: Any, row: Any) -> Any:
        lanes = LanesType(rows.dtype, _row_of(rows).width // parts)

        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            address = _address(context, builder, call, values, lanes.width)
            return builder.load(address, align=4, typ=context.get_value_type(lanes))

        return (lanes(rows, row), emit) if rows.layout == "C" else None

    return _primitive(loader)


load, load_part = _loader(1), _loader(PARTS)  # (rows [row, lane], the row), (the same, the part)


@_primitive
def store(_: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, call, values, lanes.width), align=4)
        return context.get_dummy_value()

    return (types.none(rows, row, lanes), emit) if rows.layout == "C" and lanes.dtype == rows.dtype else None

"""A vector type for Numba, with the usual operators.

Kernels move and score ``LANES`` designs at once. Writing that with explicit vectors keeps the
running values in registers and leaves nothing to the auto-vectoriser. LLVM splits each vector
into whatever the processor has, so the results are the same on all of them.

A scalar beside a vector is converted to the vector's element type. A comparison gives a *mask*.
A *row* of an array is ``LANES`` consecutive elements, counted through its flat memory. Doubles
are wide, so they are worked on a *part* of a row at a time.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import host_features

FEATURES = frozenset(host_features().split(","))
INSTRUCTIONS = next((name for name in ("avx512f", "avx2") if f"+{name}" in FEATURES), "")
LANES = 32
# Two registers of doubles. Wider parts suit `evaluate_swarm`, and narrower ones the swarms, which
# score few designs of a block in full.
PART = 16 if INSTRUCTIONS == "avx512f" else 8
PARTS = LANES // PART
Vector: TypeAlias = Any
I32, I64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    """Emit a choice of lanes from two vectors laid end to end."""
    lanes = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(I32, len(lanes)), lanes))


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """Emit a vector with ``value`` in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    return shuffle(builder, builder.insert_element(empty, value, I32(0)), empty, [0] * lanes)


def address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int) -> Any:
    """Emit a pointer to ``count`` elements at a flat offset, checked under NUMBA_BOUNDSCHECK."""
    array = context.make_array(kind)(context, builder, array)
    if numba.config.BOUNDSCHECK:
        for index in (offset, builder.add(offset, I64(count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    element = context.get_data_type(kind.dtype)
    pointer = builder.gep(array.data, [offset], inbounds=True)
    return builder.bitcast(pointer, ir.VectorType(element, count).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: VectorType) -> Any:
    if isinstance(kind, VectorType):
        return value
    return spread(builder, context.cast(builder, value, kind, vector.dtype), vector.lanes)


def _common(*kinds: Any) -> VectorType | None:
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(operation: Callable[..., Any], integer: str, real: str = "") -> None:
    """Give vectors a binary operator, from the names of LLVM's instructions or comparisons."""
    compares = not integer[0].isalpha()

    def result(left: Any, right: Any) -> VectorType | None:
        vector = _common(left, right)
        return VectorType(types.boolean, vector.lanes) if vector and compares else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _common(*signature.args)
        assert vector is not None
        left, right = (
            _as_vector(context, builder, value, kind, vector)
            for value, kind in zip(values, signature.args, strict=True)
        )
        is_real = isinstance(vector.dtype, types.Float)
        if not compares:
            return getattr(builder, real if is_real else integer)(left, right)
        if is_real:
            return builder.fcmp_ordered(integer, left, right)
        compare = builder.icmp_signed if vector.dtype.signed else builder.icmp_unsigned
        return compare(integer, left, right)

    type_callable(operation)(lambda _: result)
    for scalar in (VectorType, types.Number, types.Boolean):
        lower_builtin(operation, VectorType, scalar)(lower)
        if scalar is not VectorType:
            lower_builtin(operation, scalar, VectorType)(lower)


for _name, *_instructions in (
    ("add", "add", "fadd"),
    ("sub", "sub", "fsub"),
    ("mul", "mul", "fmul"),
    ("truediv", "sdiv", "fdiv"),
    ("and", "and_"),
    ("or", "or_"),
    ("xor", "xor"),
    ("lshift", "shl"),
    ("rshift", "lshr"),
):
    _define(getattr(operator, f"__{_name}__"), *_instructions)
    _define(getattr(operator, f"__i{_name}__"), *_instructions)
for _name, _symbol in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _name), _symbol)


def _memory_access(lanes: int, stride: int) -> tuple[Any, Any]:
    def pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        offset = builder.mul(values[1], I64(stride))
        return address(context, builder, signature.args[0], values[0], offset, lanes)

    @intrinsic
    def load(_: Any, array: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(pointer(context, builder, signature, values), align=1)

        return VectorType(array.dtype, lanes)(array, types.int64), emit

    @intrinsic
    def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            builder.store(values[2], pointer(context, builder, signature, values), align=1)

        matches = vector == VectorType(array.dtype, lanes)
        return (types.void(array, types.int64, vector), emit) if matches else None

    return load, store


load, store = _memory_access(LANES, LANES)
load_part, store_part = _memory_access(PART, PART)
# Eight 64-bit words hold as many bits as LANES 16-bit counts.
load_words, store_words = _memory_access(8, 8)


def _splatter(lanes: int) -> Any:
    @intrinsic
    def splat(_: Any, value: Any, dtype: Any) -> Any:
        """A vector of ``dtype`` with ``value`` in every lane."""
        vector = VectorType(dtype.instance_type, lanes)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _as_vector(context, builder, values[0], signature.args[0], vector)

        return vector(value, dtype), emit

    return splat


splat, splat_part = _splatter(LANES), _splatter(PART)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen`` in the lanes of ``mask`` and ``otherwise`` in the rest; one may be a scalar."""
    vector = _common(chosen, otherwise)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        assert vector is not None
        sides = (_as_vector(context, builder, values[k], signature.args[k], vector) for k in (1, 2))
        return builder.select(values[0], *sides)

    return (vector(mask, chosen, otherwise), emit) if vector else None


def _extreme(symbol: str) -> Any:
    @intrinsic
    def extreme(_: Any, vector: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            left = values[0]
            right = _as_vector(context, builder, values[1], signature.args[1], vector)
            if isinstance(vector.dtype, types.Float):
                compare = builder.fcmp_ordered
            else:
                compare = builder.icmp_signed if vector.dtype.signed else builder.icmp_unsigned
            return builder.select(compare(symbol, left, right), left, right)

        return vector(vector, other), emit

    return extreme


minimum, maximum = _extreme("<"), _extreme(">")


@intrinsic
def convert(_: Any, vector: Any, dtype: Any) -> Any:
    """Convert between integer types, or between integers and floats (rounding toward zero)."""
    source, target = vector.dtype, dtype.instance_type

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        if isinstance(source, types.Float):
            return builder.fptosi(values[0], kind)
        if isinstance(target, types.Float):
            return (builder.sitofp if source.signed else builder.uitofp)(values[0], kind)
        if source.bitwidth == target.bitwidth:
            return values[0]
        if source.bitwidth > target.bitwidth:
            return builder.trunc(values[0], kind)
        return (builder.sext if source.signed else builder.zext)(values[0], kind)

    return VectorType(target, vector.lanes)(vector, dtype), emit


@intrinsic
def reinterpret(_: Any, value: Any, dtype: Any) -> Any:
    """The same bits, read as ``dtype``. Takes a vector or a scalar."""
    result = target = dtype.instance_type
    if isinstance(value, VectorType):
        result = VectorType(target, value.lanes * value.dtype.bitwidth // target.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(value, dtype), emit


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    """Of each double."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{vector.lanes}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return vector(vector), emit


@intrinsic
def lane_zero(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], I32(0))

    return vector.dtype(vector), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer whose bit k is lane k."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), I64)

    return types.int64(mask), emit


@intrinsic
def as_mask(_: Any, value: Any) -> Any:
    """The inverse of `bits`."""
    mask = VectorType(types.boolean)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = builder.trunc(values[0], ir.IntType(LANES))
        return builder.bitcast(narrow, context.get_value_type(mask))

    return mask(types.int64), emit


@intrinsic
def store_flags(_: Any, array: Any, row: Any, mask: Any) -> Any:
    """Write a mask into a row of a boolean array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        offset = builder.mul(values[1], I64(LANES))
        pointer = address(context, builder, array, values[0], offset, LANES)
        builder.store(
            builder.zext(values[2], ir.VectorType(ir.IntType(8), LANES)), pointer, align=1
        )

    return types.void(array, types.int64, mask), emit


@intrinsic
def first_lane(_: Any, value: Any) -> Any:
    """The position of the lowest set bit of a non-zero integer."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def count_lanes(_: Any, value: Any) -> Any:
    """How many bits of an integer are set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), emit


@intrinsic
def likely(_: Any, condition: Any) -> Any:
    """The condition, marked as nearly always true, so that the other branch bears the spills."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flag = values[0].type
        kind = ir.FunctionType(flag, [flag, flag])
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [values[0], flag(1)])

    return types.boolean(types.boolean), emit


@intrinsic
def is_set(_: Any, flag: Any) -> Any:
    """Read ``flag[0]`` afresh, though another thread writes it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(flag)(context, builder, values[0]).data
        word = builder.load_atomic(data, "monotonic", 8)
        return builder.icmp_signed("!=", word, ir.IntType(64)(0))

    return types.boolean(flag), emit


ALL = (1 << LANES) - 1

"""Vector operations whose best form depends on the processor."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import I32, I64, INSTRUCTIONS, LANES, PART, VectorType, address, shuffle, spread

PAGE = 16  # table entries that lie together; one AVX-512 permute can index them all
REACH = 8 if INSTRUCTIONS == "avx2" else PAGE  # how many of them `read_near` can index
_DOUBLE, _WORDS = ir.DoubleType(), ir.VectorType(I32, 8)


def _gather(builder: Any, pointer: Any, offsets: Any, kind: Any = _DOUBLE) -> Any:
    """Scalar loads; they beat the gather instructions of most processors."""
    pointer = builder.bitcast(pointer, kind.as_pointer())
    result = ir.Constant(ir.VectorType(kind, offsets.type.count), ir.Undefined)
    for lane in range(offsets.type.count):
        offset = builder.zext(builder.extract_element(offsets, I32(lane)), I64)
        value = builder.load(builder.gep(pointer, [offset], inbounds=True))
        result = builder.insert_element(result, value, I32(lane))
    return result


def join(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [shuffle(builder, parts[k], parts[k + 1], lanes) for k in range(0, len(parts), 2)]
    return parts[0]


def _permute_avx512(builder: Any, page: Any, index: Any) -> Any:
    halves = [shuffle(builder, page, page, range(k, k + 8)) for k in (0, 8)]
    eight, indices = halves[0].type, ir.VectorType(I64, 8)
    permute = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(eight, [eight, indices, eight]),
        "llvm.x86.avx512.vpermi2var.pd.512",
    )
    parts = []
    for k in range(0, PART, 8):
        wide = builder.zext(shuffle(builder, index, index, range(k, k + 8)), indices)
        parts.append(builder.call(permute, [halves[0], wide, halves[1]]))
    return join(builder, parts)


def _permute_words(builder: Any, words: Any, index: Any) -> Any:
    permute = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_WORDS, [_WORDS, _WORDS]), "llvm.x86.avx2.permd"
    )
    return builder.call(permute, [words, builder.zext(index, _WORDS)])


def _permute_halves(builder: Any, halves: list[Any], index: Any) -> Any:
    """AVX2 permutes eight 32-bit words, so the halves of each double travel apart."""
    # This order undoes the one in which the unpack instructions deal their results.
    index = shuffle(builder, index, index, (0, 1, 4, 5, 2, 3, 6, 7))
    low, high = (_permute_words(builder, half, index) for half in halves)
    pairs = [
        shuffle(builder, low, high, (j + m for m in (0, 8, 1, 9, 4, 12, 5, 13))) for j in (0, 2)
    ]
    return join(builder, [builder.bitcast(pair, ir.VectorType(_DOUBLE, 4)) for pair in pairs])


@intrinsic
def read_near(_: Any, table: Any, offset: Any, index: Any) -> Any:
    """``table.flat[offset + index % REACH]`` in each lane of a part."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, table, values[0], values[1], REACH)
        if INSTRUCTIONS == "avx512f":
            return _permute_avx512(builder, builder.load(pointer, align=8), values[2])
        if INSTRUCTIONS == "avx2":
            words = builder.bitcast(builder.load(pointer, align=8), ir.VectorType(I32, 16))
            halves = [shuffle(builder, words, words, range(k, 16, 2)) for k in (0, 1)]
            return _permute_halves(builder, halves, values[2])
        within = builder.and_(values[2], spread(builder, values[2].type.element(REACH - 1), PART))
        return _gather(builder, pointer, within)

    return VectorType(types.float64, PART)(table, types.int64, index), emit


@intrinsic
def gather(_: Any, table: Any, offset: Any, index: Any) -> Any:
    """``table.flat[offset + index]`` in each lane of a part."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane in range(PART if numba.config.BOUNDSCHECK else 0):
            step = builder.zext(builder.extract_element(values[2], I32(lane)), I64)
            address(context, builder, table, values[0], builder.add(values[1], step), 1)
        return _gather(
            builder, address(context, builder, table, values[0], values[1], 1), values[2]
        )

    return VectorType(types.float64, PART)(table, types.int64, index), emit


@intrinsic
def read_words(_: Any, words: Any, index: Any) -> Any:
    """AVX2 only: ``words[index % 8]`` in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _permute_words(builder, *values)

    return words(words, index), emit


@intrinsic
def read_halves(_: Any, low: Any, high: Any, index: Any) -> Any:
    """AVX2 only: like `read_near`, from eight doubles whose halves are stored apart."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _permute_halves(builder, values[:2], values[2])

    return VectorType(types.float64, PART)(low, high, index), emit


@intrinsic
def high_product(_: Any, a: Any, b: Any) -> Any:
    """The upper 16 bits of each product of two uint16 vectors."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if INSTRUCTIONS != "avx2":
            wide = ir.VectorType(I32, LANES)
            product = builder.mul(*(builder.zext(value, wide) for value in values))
            return builder.trunc(
                builder.lshr(product, spread(builder, I32(16), LANES)), values[0].type
            )
        # Left to itself, LLVM misses the instruction when one factor is constant in a loop.
        half = ir.VectorType(values[0].type.element, 16)
        kind = ir.FunctionType(half, [half, half])
        multiply = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.pmulhu.w")
        halves = ([shuffle(builder, v, v, range(k, k + 16)) for v in values] for k in (0, 16))
        return join(builder, [builder.call(multiply, pair) for pair in halves])

    return (a(a, b), emit) if a == b == VectorType(types.uint16) else None


@intrinsic
def read_floats(_: Any, table: Any, offset: Any, index: Any) -> Any:
    """``table.flat[offset + index]`` in every lane, for float32 and int32 indices below REACH."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, table, values[0], values[1], REACH)
        if not INSTRUCTIONS:
            return _gather(builder, pointer, values[2], ir.FloatType())
        entries = builder.load(pointer, align=4)
        name = "avx512.permvar.sf.512" if INSTRUCTIONS == "avx512f" else "avx2.permps"
        kind = ir.FunctionType(entries.type, [entries.type, ir.VectorType(I32, REACH)])
        permute = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}")
        indices = (
            shuffle(builder, values[2], values[2], range(k, k + REACH))
            for k in range(0, LANES, REACH)
        )
        return join(builder, [builder.call(permute, [entries, each]) for each in indices])

    return VectorType(types.float32)(table, types.int64, index), emit

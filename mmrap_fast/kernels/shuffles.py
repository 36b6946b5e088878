"""Vector operations that cross lanes: table look-ups and transposition."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import I32, I64, LANES, VectorType, address, shuffle, spread

PAGE = 16  # table entries that lie together; one AVX-512 permute can index them all
TILE = 8  # columns that `transpose_tile` moves at once
_DOUBLE = ir.DoubleType()


def _gather(builder: Any, pointer: Any, offsets: Any) -> Any:
    """Scalar loads; they beat the gather instructions of most processors."""
    pointer = builder.bitcast(pointer, _DOUBLE.as_pointer())
    result = ir.Constant(ir.VectorType(_DOUBLE, LANES), ir.Undefined)
    for lane in range(LANES):
        offset = builder.zext(builder.extract_element(offsets, I32(lane)), I64)
        value = builder.load(builder.gep(pointer, [offset], inbounds=True))
        result = builder.insert_element(result, value, I32(lane))
    return result


def _join(builder: Any, parts: list[Any]) -> Any:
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
    for k in range(0, LANES, 8):
        wide = builder.zext(shuffle(builder, index, index, range(k, k + 8)), indices)
        parts.append(builder.call(permute, [halves[0], wide, halves[1]]))
    return _join(builder, parts)


def _permute_avx2(builder: Any, pointer: Any, index: Any) -> Any:
    """AVX2 permutes eight 32-bit words, so the halves of each double travel apart."""
    eight = ir.VectorType(I32, 8)
    words = builder.load(builder.bitcast(pointer, ir.VectorType(I32, 16).as_pointer()), align=8)
    halves = [shuffle(builder, words, words, range(k, 16, 2)) for k in (0, 1)]
    permute = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(eight, [eight, eight]), "llvm.x86.avx2.permd"
    )
    parts = []
    for k in range(0, LANES, 8):
        # This order undoes the one in which the unpack instructions deal their results.
        lanes = shuffle(builder, index, index, (k + j for j in (0, 1, 4, 5, 2, 3, 6, 7)))
        low, high = (builder.call(permute, [half, builder.zext(lanes, eight)]) for half in halves)
        for j in (0, 2):
            pairs = shuffle(builder, low, high, (j + m for m in (0, 8, 1, 9, 4, 12, 5, 13)))
            parts.append(builder.bitcast(pairs, ir.VectorType(_DOUBLE, 4)))
    return _join(builder, parts)


def _instruction_set(context: Any) -> str:
    features = context.codegen().magic_tuple()[2].split(",")
    return next((name for name in ("avx512f", "avx2") if f"+{name}" in features), "")


@intrinsic
def reach(_: Any) -> Any:
    """How many entries `read_near` can index on this processor: a constant, PAGE or half of it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return I64(PAGE // 2 if _instruction_set(context) == "avx2" else PAGE)

    return types.int64(), emit


@intrinsic
def read_near(_: Any, table: Any, offset: Any, index: Any) -> Any:
    """``table.flat[offset + index % reach()]`` in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _instruction_set(context) == "avx2":
            pointer = address(context, builder, table, values[0], values[1], PAGE // 2)
            return _permute_avx2(builder, pointer, values[2])
        pointer = address(context, builder, table, values[0], values[1], PAGE)
        if _instruction_set(context) == "avx512f":
            return _permute_avx512(builder, builder.load(pointer, align=8), values[2])
        within = builder.and_(values[2], spread(builder, values[2].type.element(PAGE - 1), LANES))
        return _gather(builder, pointer, within)

    return VectorType(types.float64)(table, types.int64, index), emit


@intrinsic
def transpose_tile(_: Any, matrix: Any, offset: Any, stride: Any, target: Any, row: Any) -> Any:
    """Narrow a LANES x TILE tile of int64 to 16 bits, and store its columns as rows of ``target``.

    Returns the bitwise OR of the tile, lane by column. Where that is above 16 bits, the stored
    rows mean nothing.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, position, step, destination, first_row = values
        seen = spread(builder, I64(0), TILE)
        words = []  # four matrix rows share each 64-bit word
        for line in range(LANES):
            pointer = address(context, builder, matrix, source, position, TILE)
            loaded = builder.load(pointer, align=1)
            position = builder.add(position, step)
            seen = builder.or_(seen, loaded)
            if line % 4 == 0:
                words.append(loaded)
            else:
                shifted = builder.shl(loaded, spread(builder, I64(16 * (line % 4)), TILE))
                words[-1] = builder.or_(words[-1], shifted)
        for _ in range(3):  # three perfect shuffles transpose an 8 x 8 matrix
            words = [
                shuffle(
                    builder, words[k], words[k + 4], [half + j // 2 + j % 2 * 8 for j in range(8)]
                )
                for k in range(4)
                for half in (0, 4)
            ]
        for column, word in enumerate(words):
            start = builder.mul(builder.add(first_row, I64(column)), I64(LANES))
            pointer = address(context, builder, target, destination, start, LANES)
            builder.store(word, builder.bitcast(pointer, word.type.as_pointer()), align=1)
        return seen

    whole = types.int64
    return VectorType(types.uint64, TILE)(matrix, whole, whole, target, whole), emit

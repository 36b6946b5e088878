"""Turn a caller's rows of counts into the rows of a block, a tile at a time."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .shuffles import join
from .simd import I32, I64, INSTRUCTIONS, LANES, VectorType, address, shuffle, spread

TILE = 4 if INSTRUCTIONS == "avx2" else 8  # columns that move at once


def _by_shifts(builder: Any, lines: list[Any]) -> tuple[list[Any], Any]:
    seen, words = spread(builder, I64(0), TILE), []  # four lines share each 64-bit word
    for number, line in enumerate(lines):
        seen = builder.or_(seen, line)
        if number % 4 == 0:
            words.append(line)
        else:
            shifted = builder.shl(line, spread(builder, I64(16 * (number % 4)), TILE))
            words[-1] = builder.or_(words[-1], shifted)
    return _transpose(builder, words), seen


def _by_packs(builder: Any, lines: list[Any]) -> tuple[list[Any], Any]:
    """Packing saturates, so a count beyond 16 bits stays large."""
    wide, narrow = ir.VectorType(I32, 8), ir.VectorType(ir.IntType(16), 16)
    kind = ir.FunctionType(narrow, [wide, wide])
    pack = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.packssdw")
    for _ in range(2):
        lines = [builder.bitcast(line, wide) for line in lines]
        lines = [builder.call(pack, lines[k : k + 2]) for k in range(0, len(lines), 2)]
    by_column = [half + k for half in (0, 8) for k in (0, 2, 4, 6, 1, 3, 5, 7)]
    words = [shuffle(builder, line, line, by_column) for line in lines]
    words = [builder.bitcast(word, ir.VectorType(I64, TILE)) for word in words]
    halves = zip(_transpose(builder, words[:4]), _transpose(builder, words[4:]), strict=True)
    seen = functools.reduce(builder.or_, lines)
    return [join(builder, list(pair)) for pair in halves], seen


def _narrow(builder: Any, lines: list[Any]) -> tuple[list[Any], Any]:
    """Counts of 8 or 16 bits: lay the lines end to end, and deal out alternate lanes until each
    vector holds one column."""
    size = 16 // lines[0].type.element.width * LANES // TILE  # lines that fill a register
    vectors = [join(builder, lines[k : k + size]) for k in range(0, LANES, size)]
    whole, wide = join(builder, vectors), ir.VectorType(ir.IntType(16), LANES)
    groups = [whole]
    while len(groups) < TILE:
        count = groups[0].type.count
        groups = [
            shuffle(builder, each, each, range(odd, count, 2)) for odd in (0, 1) for each in groups
        ]
    columns = [each if each.type == wide else builder.zext(each, wide) for each in groups]
    return columns, functools.reduce(builder.or_, columns)


def _transpose(builder: Any, words: list[Any]) -> list[Any]:
    """Repeated perfect shuffles transpose a square matrix."""
    middle = TILE // 2
    for _ in range(TILE.bit_length() - 1):
        words = [
            shuffle(
                builder,
                words[k],
                words[k + middle],
                (half + j // 2 + j % 2 * TILE for j in range(TILE)),
            )
            for k in range(middle)
            for half in (0, middle)
        ]
    return words


@intrinsic
def transpose_tile(_: Any, matrix: Any, offset: Any, stride: Any, target: Any, row: Any) -> Any:
    """Narrow a LANES x TILE tile of counts to 16 bits, and store its columns as rows of ``target``.

    Returns a vector whose lanes are below a power of two, up to 2**14, only if all the counts are.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, position, step, destination, first_row = values
        lines = []
        for _ in range(LANES):
            pointer = address(context, builder, matrix, source, position, TILE)
            lines.append(builder.load(pointer, align=1))
            position = builder.add(position, step)
        if matrix.dtype.bitwidth < 64:
            columns, seen = _narrow(builder, lines)
        else:
            columns, seen = (_by_packs if INSTRUCTIONS == "avx2" else _by_shifts)(builder, lines)
        for number, column in enumerate(columns):
            start = builder.mul(builder.add(first_row, I64(number)), I64(LANES))
            pointer = address(context, builder, target, destination, start, LANES)
            builder.store(column, builder.bitcast(pointer, column.type.as_pointer()), align=1)
        return seen

    seen = (
        VectorType(types.uint16, 16) if INSTRUCTIONS == "avx2" else VectorType(types.uint64, TILE)
    )
    if matrix.dtype.bitwidth < 64:
        seen = VectorType(types.uint16)
    return seen(matrix, types.int64, types.int64, target, types.int64), emit

"""Sixteen float64 values as one numba value, which LLVM maps to the processor's SIMD registers.

A running sum defeats the compiler's own vectorizer. So 16 sums run side by side: the 2 x 2 pairs
between two duos of channels, each in 4 segments of the epoch. A lane's index is
8 x (member of the first duo) + 4 x (member of the second duo) + segment.

These functions work only inside compiled code, on contiguous rows, and check no bounds.
numba's cache notices changes to `kernel_numba` alone: after editing this file, touch that one.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, voidptr_t
from numba.extending import intrinsic, models, register_model

N_SEGMENTS = 4
DUO = 2 * N_SEGMENTS  # the values that two channels have at one step
N_LANES = 2 * DUO

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), N_LANES)
_ALL = range(N_LANES)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesLayout(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes("lanes")
_ROW = types.float64[::1]


def _instruction(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of `emit(builder, *values)`, which gets a row as its data pointer."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data if kind == _ROW else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *values)

        typers: list[Callable[..., Any]] = [
            lambda context, a: (signature, generate),
            lambda context, a, b: (signature, generate),
            lambda context, a, b, c: (signature, generate),
        ]
        return intrinsic(typers[len(signature.args) - 1])

    return decorate


def _address(builder: Any, row: Any, index: Any, count: int) -> Any:
    kind = ir.VectorType(ir.DoubleType(), count)
    return builder.bitcast(builder.gep(row, [index]), kind.as_pointer())


def _read(builder: Any, row: Any, index: Any, count: int) -> Any:
    return builder.load(_address(builder, row, index, count), align=8)


def _pick(builder: Any, values: Any, indices: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INT, len(indices)), indices)
    return builder.shuffle_vector(values, values, mask)


def _add_to_duo(builder: Any, row: Any, index: Any, lanes: Any, other_bit: int) -> None:
    """Add up over the other duo's members, and add that to the row."""
    own = [lane for lane in _ALL if not lane & other_bit]
    halves = (_pick(builder, lanes, [lane | bit for lane in own]) for bit in (0, other_bit))
    sums = builder.fadd(_read(builder, row, index, DUO), builder.fadd(*halves))
    builder.store(sums, _address(builder, row, index, DUO), align=8)


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(get_or_insert_function(builder.module, kind, name), values)


@_instruction(_LANES(_ROW, types.intp))
def load(builder: Any, row: Any, index: Any) -> Any:
    return _read(builder, row, index, N_LANES)


@_instruction(_LANES(_ROW, types.intp))
def load_first(builder: Any, row: Any, index: Any) -> Any:
    """A duo's values, each in the lanes of the pairs of which its channel is the first."""
    indices = [lane // DUO * N_SEGMENTS + lane % N_SEGMENTS for lane in _ALL]
    return _pick(builder, _read(builder, row, index, DUO), indices)


@_instruction(_LANES(_ROW, types.intp))
def load_second(builder: Any, row: Any, index: Any) -> Any:
    return _pick(builder, _read(builder, row, index, DUO), [lane % DUO for lane in _ALL])


@_instruction(_LANES(_ROW, types.intp))
def load_common(builder: Any, row: Any, index: Any) -> Any:
    """One value per segment, for all pairs."""
    indices = [lane % N_SEGMENTS for lane in _ALL]
    return _pick(builder, _read(builder, row, index, N_SEGMENTS), indices)


@_instruction(types.void(_ROW, types.intp, _LANES))
def store(builder: Any, row: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, row, index, N_LANES), align=8)


@_instruction(types.void(_ROW, types.intp, _LANES))
def add_to_first(builder: Any, row: Any, index: Any, lanes: Any) -> None:
    """Add each pair's value to that of its first channel, in the first duo's row."""
    _add_to_duo(builder, row, index, lanes, N_SEGMENTS)


@_instruction(types.void(_ROW, types.intp, _LANES))
def add_to_second(builder: Any, row: Any, index: Any, lanes: Any) -> None:
    _add_to_duo(builder, row, index, lanes, DUO)


@_instruction(types.void(_ROW, types.intp))
def prefetch(builder: Any, row: Any, index: Any) -> None:
    """A hint to fetch memory into the cache. It is harmless beyond the array's end."""
    address = builder.bitcast(builder.gep(row, [index]), voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(2), _INT(1))


@_instruction(_LANES(types.float64))
def repeat(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.Constant(_VECTOR, None), value, _INT(0))
    return _pick(builder, one, [0] * N_LANES)


@_instruction(_LANES(_LANES))
def sum_segments(builder: Any, lanes: Any) -> Any:
    """Each pair's sum over its segments, in all of its lanes."""
    for bit in (1, 2):
        lanes = builder.fadd(lanes, _pick(builder, lanes, [lane ^ bit for lane in _ALL]))
    return lanes


@_instruction(_LANES(_LANES))
def absolute(builder: Any, lanes: Any) -> Any:
    return _call(builder, f"llvm.fabs.v{N_LANES}f64", _VECTOR, lanes)


@_instruction(_LANES(_LANES, _LANES))
def add(builder: Any, first: Any, second: Any) -> Any:
    return builder.fadd(first, second, flags=["contract"])


@_instruction(_LANES(_LANES, _LANES))
def sub(builder: Any, first: Any, second: Any) -> Any:
    return builder.fsub(first, second, flags=["contract"])


@_instruction(_LANES(_LANES, _LANES))
def mul(builder: Any, first: Any, second: Any) -> Any:
    return builder.fmul(first, second, flags=["contract"])


@_instruction(_LANES(_LANES, _LANES))
def div(builder: Any, first: Any, second: Any) -> Any:
    return builder.fdiv(first, second)

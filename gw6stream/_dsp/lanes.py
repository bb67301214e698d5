"""Eight float64 values as one numba value, which LLVM maps to whatever SIMD the processor has.

A running sum defeats the compiler's own vectorizer, and with it the loop that it is part of.
These functions work only inside compiled code, on contiguous rows, and check no bounds.

numba's cache notices changes to `kernel_numba` alone: after editing this file, touch that one.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, voidptr_t
from numba.extending import intrinsic, models, register_model

N_LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), N_LANES)
_ZEROS = ir.Constant(_VECTOR, None)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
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


def _address(builder: Any, row: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(row, [index]), _VECTOR.as_pointer())


def _pick(builder: Any, lanes: Any, indices: list[int]) -> Any:
    """Rearrange lanes. The index `N_LANES` gives 0."""
    mask = ir.Constant(ir.VectorType(_INT, N_LANES), indices)
    return builder.shuffle_vector(lanes, _ZEROS, mask)


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(get_or_insert_function(builder.module, kind, name), values)


@_instruction(_LANES(_ROW, types.intp))
def load(builder: Any, row: Any, index: Any) -> Any:
    return builder.load(_address(builder, row, index), align=8)


@_instruction(types.void(_ROW, types.intp, _LANES))
def store(builder: Any, row: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, row, index), align=8)


@_instruction(types.void(_ROW, types.intp))
def prefetch(builder: Any, row: Any, index: Any) -> None:
    """A hint to fetch memory into the cache. It is harmless beyond the array's end."""
    address = builder.bitcast(builder.gep(row, [index]), voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(2), _INT(1))


@_instruction(_LANES(types.float64))
def repeat(builder: Any, value: Any) -> Any:
    return _pick(builder, builder.insert_element(_ZEROS, value, _INT(0)), [0] * N_LANES)


@_instruction(_LANES(_LANES))
def repeat_last(builder: Any, lanes: Any) -> Any:
    return _pick(builder, lanes, [N_LANES - 1] * N_LANES)


@_instruction(_LANES(_LANES))
def cumsum(builder: Any, lanes: Any) -> Any:
    """In groups of 2, 4 and 8, add the lower half's sum to the upper half."""
    for half in (1, 2, 4):
        lower = [lane // half * half - 1 if lane & half else N_LANES for lane in range(N_LANES)]
        lanes = builder.fadd(lanes, _pick(builder, lanes, lower))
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

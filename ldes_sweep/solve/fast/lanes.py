"""SIMD instructions for Numba: one number for each of several blocks, side by side.

LLVM does not vectorise the factorisation's loops by itself, so kernels work on these explicit
vectors. They compile to whatever the processor has: AVX-512, AVX2, SSE or NEON. The number of
lanes is part of a vector's type, so a kernel is compiled once for each number that it meets.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model

_features = vars(numba.config)["CPU_FEATURES"]
#: Whether the target has 32 registers of eight numbers. AVX2's and NEON's hold a quarter of that.
AVX512 = "+avx512f" in (get_host_cpu_features() if _features is None else _features)
#: The lanes for many blocks, and for a few.
WIDE, NARROW = 8 if AVX512 else 4, 2

intrinsic: Callable[..., Any] = numba.extending.intrinsic
inlined: Callable[..., Any] = numba.njit(inline="always")


class _Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"Vector{lanes}")


class _Vectors(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"Vectors{lanes}")


def _machine(kind: Any) -> Any:
    return ir.VectorType(ir.DoubleType(), kind.lanes)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _machine(kind))


@register_model(_Vectors)
class _VectorsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _machine(kind).as_pointer())


def _call(builder: Any, name: str, args: Any) -> Any:
    vector = args[0].type
    signature = ir.FunctionType(vector, [vector] * len(args))
    name = f"llvm.{name}.v{vector.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _data(context: Any, builder: Any, kind: Any, source: Any) -> Any:
    if isinstance(kind, types.CPointer):
        return source
    return context.make_array(kind)(context, builder, source).data


@intrinsic
def raw(_: Any, array: Any, start: Any) -> Any:
    """A contiguous or raw array from `start` on, with no reference count or negative indices."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(_data(context, builder, array, args[0]), [args[1]])

    return types.CPointer(array.dtype)(array, types.intp), emit


@intrinsic
def vectors(_: Any, array: Any, lanes: Any) -> Any:
    """A contiguous or raw array as vectors with a lane for each item of the tuple `lanes`."""
    kind = _Vectors(len(lanes))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = _data(context, builder, array, args[0])
        return builder.bitcast(data, _machine(kind).as_pointer())

    return kind(array, lanes), emit


@intrinsic
def load(_: Any, source: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(args[0], [args[1]]), align=8, typ=_machine(source))

    return _Vector(source.lanes)(source, types.intp), emit


@intrinsic
def store(_: Any, target: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], builder.gep(args[0], [args[1]]), align=8)

    return types.void(target, types.intp, _Vector(target.lanes)), emit


@intrinsic
def prefetch(_: Any, target: Any, index: Any) -> Any:
    """Start to bring an item of a raw array or of vectors into the cache, to be written soon."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(builder.gep(args[0], [args[1]]), cgutils.voidptr_t)
        hints = [cgutils.int32_t(hint) for hint in (1, 3, 1)]  # to write, in all caches, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *hints])

    return types.void(target, types.intp), emit


@intrinsic
def splat(_: Any, like: Any, value: Any) -> Any:
    """One number in every lane of a vector such as `like` holds."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.Constant(_machine(like), ir.Undefined)
        for lane in range(like.lanes):
            vector = builder.insert_element(vector, args[1], ir.IntType(32)(lane))
        return vector

    return _Vector(like.lanes)(like, types.float64), emit


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c."""
    return a(a, a, a), lambda _, build, __, args: _call(build, "fmuladd", args)


@intrinsic
def inverse_root(_: Any, pivot: Any, least: Any) -> Any:
    """1 / √pivot, or 0 in lanes where the pivot is not above `least`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one, zero = (ir.Constant(_machine(pivot), [value] * pivot.lanes) for value in (1.0, 0.0))
        inverse = builder.fdiv(one, _call(builder, "sqrt", args[:1]))
        return builder.select(builder.fcmp_ordered(">", *args), inverse, zero)

    return pivot(pivot, pivot), emit


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return a(a, a), emit

    def choose(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if isinstance(a, _Vector) and a == b else None

    overload(operation)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

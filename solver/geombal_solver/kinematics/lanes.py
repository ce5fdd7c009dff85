"""Lets compiled code solve several poses at once, one in each lane of the processor's vectors.

`in_lanes` reads an array's last axis as one number with `LANES` values. Arithmetic on such numbers
is written and annotated as for floats, and no lane affects another. A comparison gives 1 or 0 in
each lane, so it cannot steer an `if`. `lane` takes one value out.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    """The compiler's type for them. An ordinary number converts to it by filling every lane."""

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


_TYPE = _Lanes("lanes")


def _filled(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    value, vector = context.cast(builder, value, source, types.float64), _VECTOR(ir.Undefined)
    for k in range(LANES):
        vector = builder.insert_element(vector, value, cgutils.int32_t(k))
    return vector


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Teach the compiler a `function` of lanes. `emit(builder, *vectors)` gives its LLVM code."""

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _: Any) -> Any:
            return _TYPE(*[_TYPE] * len(arguments)) if _TYPE in arguments else None

    templates.infer_global(function)(Typing)
    for count in (1, 2):
        extending.lower_builtin(function, *[_Lanes] * count)(
            lambda context, builder, signature, vectors: emit(builder, *vectors)
        )


def _call(name: str, builder: Any, x: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _extreme(sign: str, builder: Any, x: Any, y: Any) -> Any:
    """`y` where it is beyond `x` or is not a number, or else `x`."""
    beyond = builder.or_(builder.fcmp_ordered(sign, y, x), builder.fcmp_unordered("uno", y, y))
    return builder.select(beyond, y, x)


extending.register_model(_Lanes)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR)
)
extending.lower_cast(types.Number, _Lanes)(_filled)
_OPERATIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    operator.add: ir.IRBuilder.fadd,
    operator.iadd: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.isub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.imul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.neg: ir.IRBuilder.fneg,
    operator.ge: lambda builder, x, y: builder.uitofp(builder.fcmp_ordered(">=", x, y), _VECTOR),
    max: partial(_extreme, ">"),
    min: partial(_extreme, "<"),
    abs: partial(_call, "fabs"),
    math.sqrt: partial(_call, "sqrt"),
    math.floor: partial(_call, "floor"),
}
for _function, _emit in _OPERATIONS.items():
    _define(_function, _emit)


def _lane(_: Any, number: Any, k: Any) -> Any:
    """`lane(number, k)` is the float in its k-th lane."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(_TYPE, types.intp), emit


def _in_lanes(_: Any, array: Any) -> Any:
    """`in_lanes(array)` is a view of floats (..., LANES) as lanes (...)."""
    kind = types.Array(_TYPE, array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        view = context.make_array(kind)(context, builder)
        shape, strides = (
            cgutils.unpack_tuple(builder, a)[:-1] for a in (source.shape, source.strides)
        )
        data = builder.bitcast(source.data, _VECTOR.as_pointer())
        context.populate_array(
            view, data=data, shape=shape, strides=strides, itemsize=8 * LANES, meminfo=None
        )
        return view._getvalue()

    return kind(array), emit


lane, in_lanes = extending.intrinsic(_lane), extending.intrinsic(_in_lanes)

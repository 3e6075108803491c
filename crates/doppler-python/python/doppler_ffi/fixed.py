"""Q15 and Q31 arithmetic. An int16 array is Q15, and an int32 array is Q31.

Results saturate and are rounded once. Operands broadcast, and a Python int is a raw code of the
other operand's type. The rounding modes are "floor", "toward-zero", "half-up", "half-away" and
"half-even".
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import Array, Rounding, plain_array, whole

__all__ = [
    "absolute",
    "add",
    "complex_multiply",
    "divide",
    "divide_wide",
    "from_float",
    "multiply",
    "narrow",
    "negative",
    "shift_left",
    "shift_right",
    "subtract",
    "to_float",
    "widen",
]


def add(a: ArrayLike, b: ArrayLike) -> Array:
    """`a + b`."""
    return _run({"int16": "add_q15", "int32": "add_q31"}, a, b)


def subtract(a: ArrayLike, b: ArrayLike) -> Array:
    """`a - b`."""
    return _run({"int16": "sub_q15", "int32": "sub_q31"}, a, b)


def negative(x: ArrayLike) -> Array:
    """`-x`."""
    return _run({"int16": "neg_q15", "int32": "neg_q31"}, x)


def absolute(x: ArrayLike) -> Array:
    """`abs(x)`."""
    return _run({"int16": "abs_q15", "int32": "abs_q31"}, x)


def multiply(a: ArrayLike, b: ArrayLike, rounding: Rounding = "half-away") -> Array:
    """`a * b`."""
    return _run({"int16": "mul_q15", "int32": "mul_q31"}, a, b, rounding=rounding)


def complex_multiply(a: ArrayLike, b: ArrayLike, rounding: Rounding = "half-away") -> Array:
    """`a * b` for complex numbers, whose last axis is I and Q."""
    if np.shape(a)[-1:] != (2,) or np.shape(b)[-1:] != (2,):
        raise ValueError("complex numbers need a last axis of length 2, for I and Q")
    return _run({"int16": "complex_mul_q15", "int32": "complex_mul_q31"}, a, b, rounding=rounding)


def divide(a: ArrayLike, b: ArrayLike, rounding: Rounding = "half-away") -> Array:
    """`a / b`. Division by zero saturates."""
    return _run({"int16": "div_q15", "int32": "div_q31"}, a, b, rounding=rounding)


def divide_wide(a: ArrayLike, b: ArrayLike, rounding: Rounding = "half-away") -> Array:
    """`a / b` from Q15 to Q16.15 in int32, which saturates only for a zero divisor."""
    return _run({"int16": "div_q15_wide"}, a, b, rounding=rounding)


def shift_left(x: ArrayLike, bits: int) -> Array:
    """`x * 2**bits`."""
    return _run({"int16": "shl_i16", "int32": "shl_i32"}, x, bits=bits)


def shift_right(x: ArrayLike, bits: int, rounding: Rounding = "half-away") -> Array:
    """`x / 2**bits`, for int64 too."""
    functions = {"int16": "shr_i16", "int32": "shr_i32", "int64": "shr_i64"}
    return _run(functions, x, bits=bits, rounding=rounding)


def narrow(x: ArrayLike, bits: int | None = None, rounding: Rounding = "half-away") -> Array:
    """`x / 2**bits`, from int32 to int16 or int64 to int32. By default it keeps the top half."""
    bits = 4 * np.asarray(x).itemsize if bits is None else bits
    return _run({"int32": "narrow_i32", "int64": "narrow_i64"}, x, bits=bits, rounding=rounding)


def widen(x: ArrayLike) -> Array:
    """Q15 to Q31, which is exact."""
    return _run({"int16": "q15_to_q31"}, x)


def from_float(x: ArrayLike, dtype: DTypeLike = "int16", rounding: Rounding = "half-away") -> Array:
    """Floats to Q15, or to Q31 if `dtype` is int32. NaN gives 0."""
    target = {"int16": "q15", "int32": "q31"}.get(np.dtype(dtype).name)
    if target is None:
        raise TypeError(f"dtype must be int16 or int32, not {np.dtype(dtype)}")
    return _run(
        {"float32": f"f32_to_{target}", "float64": f"f64_to_{target}"}, x, rounding=rounding
    )


def to_float(x: ArrayLike) -> Array:
    """Q15 to float32, or Q31 to float64. Both are exact."""
    return _run({"int16": "q15_to_f32", "int32": "q31_to_f64"}, x)


def _run(
    functions: dict[str, str], *operands: Any, bits: int = 0, rounding: str = "floor"
) -> Array:
    typed = [plain_array(x) for x in operands if not isinstance(x, int)] or [
        np.asarray(operands[0])
    ]
    dtype = typed[0].dtype.newbyteorder("=")
    name = dtype.name
    if name not in functions:
        raise TypeError(f"the values must be {' or '.join(functions)}, not {name}")
    if typed[-1].dtype.name != name:
        raise TypeError(f"both operands must have one type, not {name} and {typed[-1].dtype.name}")
    for code in operands:
        if isinstance(code, int) and not np.iinfo(dtype).min <= code <= np.iinfo(dtype).max:
            raise ValueError(f"{code} does not fit in {name}")
    arrays = np.broadcast_arrays(*(np.asarray(x, dtype) for x in operands))
    flat = [array.ravel() for array in arrays]
    result = _native.elementwise(functions[name], flat[0], flat[-1], whole("bits", bits), rounding)
    return result.reshape(arrays[0].shape)

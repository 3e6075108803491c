"""What the arguments of several modules share."""

import operator
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Samples: TypeAlias = ArrayLike | bytes | bytearray | memoryview
Rounding: TypeAlias = Literal["floor", "toward-zero"] | Literal["half-up", "half-away", "half-even"]


def whole(name: str, value: int, bits: int = 32) -> int:
    """A setting that the core takes as an unsigned integer."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not 0 <= number < 1 << bits:
        raise ValueError(f"{name} cannot be {number}")
    return number


def seed_of(dither: int | None) -> int | None:
    return None if dither is None or dither is False else whole("dither", dither, bits=64)


def plain_array(x: Any) -> Array:
    """`np.asarray`, which would take what lies under a mask for values."""
    rows = x if isinstance(x, list | tuple) and x and isinstance(x[0], np.ndarray) else [x]
    if any(isinstance(row, np.ma.MaskedArray) and np.ma.is_masked(row) for row in rows):
        raise ValueError("some values are masked: say what they are with filled(0) or filled(nan)")
    return np.asarray(x)


def at_each(answer: Callable[[float], float], frequency: ArrayLike) -> Any:
    """A float for one frequency, and an array for an array of them."""
    frequencies = plain_array(frequency).astype(np.float64, casting="same_kind")
    return np.reshape([answer(each) for each in frequencies.flat], frequencies.shape)[()]

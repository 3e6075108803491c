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


def at_each(answer: Callable[[float], float], frequency: ArrayLike) -> Any:
    """A float for one frequency, and an array for an array of them."""
    frequencies = np.asarray(frequency).astype(np.float64, casting="same_kind")
    return np.reshape([answer(each) for each in frequencies.flat], frequencies.shape)[()]

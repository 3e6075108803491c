"""Turns arrays and buffers into the rows of bytes that the core reads, and its rows into arrays."""

import sys
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arguments import Array, Samples


@dataclass(frozen=True)
class Source:
    """How to read samples: by their dtype, or as the bytes of a wire format."""

    format: str | None = None
    center: float | None = None
    full_scale: float | None = None
    swap_iq: bool = False
    axis: int = -1

    def __post_init__(self) -> None:
        if not isinstance(self.axis, int | np.integer):
            raise TypeError(f"axis must be an integer, not {self.axis!r}")
        self.layout(np.dtype(np.complex64))

    def layout(self, dtype: np.dtype[Any]) -> _native.Layout:
        return _recent_layout(dtype, self.format, self.center, self.full_scale, bool(self.swap_iq))

    def rows(self, x: Samples) -> Array:
        """`x`, with time along its last axis. With a format, it is bytes."""
        if type(x) is not np.ndarray:
            x = self._array(x)
        if self.format is not None and self.is_pairs(x):
            x = x.reshape(-1)
        x = time_last(x, self.axis)
        if self.format is None:
            return x
        return np.ascontiguousarray(x, self.stored_dtype(x.dtype)).view(np.uint8)

    def is_pairs(self, x: Any) -> bool:
        """Whether `x` is a column of I beside a column of Q, as some drivers give."""
        layout = self.layout(x.dtype)
        is_value = x.dtype.kind != "c" and 8 * x.dtype.itemsize == layout.stored_bits
        return x.shape[1:] == (2,) and self.axis in (-1, 0) and layout.is_complex and is_value

    def stored_dtype(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """Checks that an array of `dtype` can hold the format."""
        layout = self.layout(dtype)
        bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
        if dtype.kind in "iu":
            is_packed = layout.stored_bits not in (8, 16, 32, 64)
            fits = bits == 8 or is_packed or (bits == layout.stored_bits and not layout.is_float)
        else:
            fits = dtype.kind in "fc" and layout.is_float and bits == layout.stored_bits
        if not fits:
            raise TypeError(f"an array of {dtype} does not hold {layout.name}: give its bytes")
        # A native array may be a driver's raw bytes. One in the other order was made so on purpose.
        return dtype if dtype.isnative else dtype.newbyteorder(">" if layout.is_big_endian else "<")

    def _array(self, x: Any) -> Array:
        if self.format is not None:
            try:
                return np.asarray(memoryview(x))
            except TypeError:
                if isinstance(x, str | list | tuple):
                    raise TypeError(
                        f"with a format, give bytes or an array, not a {type(x).__name__}"
                    ) from None
        elif isinstance(x, bytes | bytearray) or (isinstance(x, memoryview) and x.itemsize == 1):
            raise TypeError('bytes need the name of their format, such as format="cu8"')
        return np.asarray(x)


def _layout(dtype: np.dtype[Any], format: str | None, *meaning: Any) -> _native.Layout:
    return _native.Layout(_format_of(dtype) if format is None else format, *meaning)


_recent_layout = lru_cache(maxsize=64)(_layout)


def _format_of(dtype: np.dtype[Any]) -> str:
    kind = {"i": "ri", "u": "ru", "f": "rf", "c": "cf"}.get(dtype.kind)
    bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
    if kind is None or bits not in ((32, 64) if dtype.kind in "fc" else (8, 16, 32)):
        raise TypeError(
            "samples must be float32, float64, complex64, complex128 or integers of up to 32 bits, "
            f"not {dtype}"
        )
    is_little = dtype.isnative == (sys.byteorder == "little")
    return f"{kind}{bits}" + ("" if bits == 8 else "_le" if is_little else "_be")


def time_last(x: Array, axis: int) -> Array:
    if x.ndim == 0:
        raise ValueError("samples must have at least one dimension")
    return x if axis in (-1, x.ndim - 1) else np.moveaxis(x, axis, -1)


def bytes_of(rows: Array) -> Array:
    """Contiguous rows are not copied."""
    return rows.ravel().view(np.uint8)


def from_rows(data: Array, dtype: DTypeLike, channels: tuple[int, ...], axis: int) -> Array:
    """Undoes `time_last` and `bytes_of`. A dtype of pairs adds a last axis."""
    flat = np.frombuffer(data, dtype)
    if not channels:
        return flat
    rows = flat.reshape(*channels, len(flat) // max(1, int(np.prod(channels))), *flat.shape[1:])
    return np.moveaxis(rows, len(channels), axis % (len(channels) + 1))


def warn_of_dropped(count: int, stacklevel: int = 3) -> None:
    if count:
        message = f"the input ends within a sample, so its last {count} byte(s) were left out"
        warnings.warn(message, RuntimeWarning, stacklevel)

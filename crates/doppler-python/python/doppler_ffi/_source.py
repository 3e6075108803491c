"""Turns arrays and buffers into the rows of bytes that the core reads, and its rows into arrays."""

import math
import sys
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arguments import Array, Samples, plain_array

Center: TypeAlias = float | tuple[float, float] | None

BYTE = np.dtype(np.uint8)
SINGLE = np.dtype(np.float32), np.dtype(np.complex64)
DOUBLE = np.dtype(np.float64), np.dtype(np.complex128)


@dataclass(frozen=True)
class Source:
    """How to read samples: by their dtype, or as the bytes of a wire format."""

    format: str | None = None
    center: Center = None
    full_scale: float | None = None
    swap_iq: bool = False
    axis: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.axis, int | np.integer | None):
            raise TypeError(f"axis must be an integer, not {self.axis!r}")
        object.__setattr__(self, "center", centers(self.center))
        if self.format is not None:
            self.layout(BYTE)

    @property
    def stand_in(self) -> "Source":
        """What is known before any samples have come. It suits every dtype."""
        return Source() if self.format is None else self

    def layout(self, dtype: np.dtype[Any], is_paired: bool = False) -> _native.Layout:
        """With `is_paired`, two real channels of `dtype` are read as I and Q."""
        format = _recent_format(dtype, is_paired) if self.format is None else self.format
        return _recent_layout(format, self.center, self.full_scale, bool(self.swap_iq))

    def array(self, x: Samples) -> Array:
        """`x` as an array, which is not a copy if that can be helped."""
        if type(x) is np.ndarray:
            return x
        if self.format is None:
            if isinstance(x, bytes | bytearray) or (isinstance(x, memoryview) and x.itemsize == 1):
                raise TypeError('bytes need the name of their format, such as format="cu8"')
        elif isinstance(x, bytes):
            return np.frombuffer(x, BYTE)
        elif isinstance(x, str | list | tuple):
            raise TypeError(f"with a format, give bytes or an array, not a {type(x).__name__}")
        return plain_array(x)

    def is_pairs(self, x: Any) -> bool:
        """Whether the last axis of `x` is I and Q, as some drivers give them."""
        if self.format is None or x.ndim < 2 or x.shape[-1] != 2 or self.axis == x.ndim - 1:
            return False
        layout = self.layout(x.dtype)
        is_value = x.dtype.kind not in "cV" and 8 * x.dtype.itemsize == layout.stored_bits
        return layout.is_complex and is_value

    def time_axis(self, x: Any) -> int:
        """The index of the axis of time, from 0."""
        if not self.is_pairs(x):
            return time_axis(x.shape, self.axis)
        # -1 is the last axis but for that of I and Q. Other numbers count that one too.
        axis = self.axis if self.axis in (None, -1) else time_axis(x.shape, self.axis)
        return time_axis(x.shape[:-1], axis)

    def rows(self, x: Array, axis: int, is_pairs: bool) -> Array:
        """`x`, with its `axis` of time last. With a format, it is bytes."""
        if axis != x.ndim - 1 - is_pairs:
            x = np.moveaxis(x, axis, -1 - is_pairs)
        if self.format is None:
            return x
        stored = np.ascontiguousarray(x, self.stored_dtype(x.dtype))
        return (stored.reshape(*x.shape[:-2], 2 * x.shape[-2]) if is_pairs else stored).view(BYTE)

    def stored_dtype(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """Checks that an array of `dtype` can hold the format."""
        layout = self.layout(dtype)
        bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
        if dtype.kind in "iu":
            is_packed = layout.stored_bits not in (8, 16, 32, 64)
            fits = bits == 8 or is_packed or (bits == layout.stored_bits and not layout.is_float)
        elif dtype.kind == "V":
            fits = dtype.isnative and (1, dtype.itemsize) == layout.group
        else:
            fits = dtype.kind in "fc" and layout.is_float and bits == layout.stored_bits
        if not fits:
            raise TypeError(f"an array of {dtype} does not hold {layout.name}: give its bytes")
        # A native array may be a driver's raw bytes. One in the other order was made so on purpose.
        return dtype if dtype.isnative else dtype.newbyteorder(">" if layout.is_big_endian else "<")


def centers(center: Any) -> Any:
    """One code, or a tuple of I's and Q's."""
    # A tuple of one is from a pickle of version 1.
    if center is None or (type(center) is tuple and len(center) == 1):
        return center
    codes = np.asarray(center)
    if codes.dtype.kind not in "iuf" or codes.shape not in ((), (2,)):
        raise TypeError(f"center must be a code, or one each for I and Q, not {center!r}")
    return (float(codes[0]), float(codes[1])) if codes.ndim else float(codes)


def _format_of(dtype: np.dtype[Any], is_paired: bool) -> str:
    kind = {"i": "i", "u": "u", "f": "f", "c": "f"}.get(dtype.kind)
    bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
    if kind is None or bits not in ((32, 64) if kind == "f" else (8, 16, 32)):
        raise TypeError(
            "samples must be float32, float64, complex64, complex128 or integers of up to 32 bits, "
            f"not {dtype}"
        )
    is_little = dtype.isnative == (sys.byteorder == "little")
    order = "" if bits == 8 else "_le" if is_little else "_be"
    return f"{'c' if is_paired or dtype.kind == 'c' else 'r'}{kind}{bits}{order}"


_recent_format = lru_cache(maxsize=64)(_format_of)
_recent_layout = lru_cache(maxsize=64)(lambda *meaning: _native.Layout(*meaning))


def time_axis(shape: tuple[int, ...], axis: int | None) -> int:
    """The index of `axis`, from 0. With none it is the last, which must be the longest."""
    if not shape:
        raise ValueError("samples must have at least one dimension")
    if axis is None:
        if 0 < shape[-1] < max(shape):
            raise ValueError(
                f"the samples have the shape {shape}, so time may not be their last axis: give "
                f"axis={shape.index(max(shape))} if it is the longest, or axis=-1 if it is the last"
            )
        return len(shape) - 1
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"samples of the shape {shape} have no axis {axis}")
    return int(axis) % len(shape)


def bytes_of(rows: Array, is_paired: bool = False) -> Array:
    """Row after row, or with `is_paired` two rows interleaved. Such memory is not copied."""
    return rows.ravel("F" if is_paired else "C").view(BYTE)


def from_rows(
    data: Array, dtype: np.dtype[Any], channels: tuple[int, ...], axis: int, is_paired: bool = False
) -> Array:
    """Undoes `Source.rows` and `bytes_of`. A dtype of pairs adds a last axis."""
    flat = np.frombuffer(data, dtype)
    if not channels:
        return flat
    length = len(flat) // max(1, math.prod(channels))
    rows = flat.reshape(*channels, length, *flat.shape[1:], order="F" if is_paired else "C")
    return rows if axis == len(channels) else np.moveaxis(rows, len(channels), axis)


def warn_of_dropped(count: int, stacklevel: int = 3) -> None:
    if count:
        message = f"the input ends within a sample, so its last {count} byte(s) were left out"
        warnings.warn(message, RuntimeWarning, stacklevel)

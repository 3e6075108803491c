"""From the bytes of radios and files to floats, and back."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import Array, Rounding, Samples, plain_array, seed_of
from ._source import DOUBLE, SINGLE, Center, Source, bytes_of, time_axis, warn_of_dropped


def formats() -> dict[str, str]:
    """The name of every wire format, with a line on how it is stored and who uses it."""
    return dict(_native.formats())


def decode(
    data: Samples,
    format: str,
    *,
    center: Center = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    dtype: DTypeLike | None = None,
    axis: int | None = None,
) -> Array:
    """The samples in `data`, each `(code - center) / full_scale`. I and Q may each have a centre.

    They are complex64 or float32, as the format is complex or real, unless `dtype` asks for
    complex128 or float64. A broken sample at the end is left out, with a `RuntimeWarning`.
    """
    source = Source(_named(format), center, full_scale, swap_iq, axis)
    stored = source.array(data)
    layout, is_pairs = source.layout(stored.dtype), source.is_pairs(stored)
    group_samples, group_bytes = layout.group
    row_bytes = math.prod(stored.shape[-1:]) * stored.itemsize
    if axis is None and group_samples == 1 and row_bytes % group_bytes == 0:
        # Whole samples come out the same along any axis.
        axis = time_axis(stored.shape[: stored.ndim - is_pairs], -1)
    else:
        axis = source.time_axis(stored)
    rows = source.rows(stored, axis, is_pairs)
    single, double = SINGLE[layout.is_complex], DOUBLE[layout.is_complex]
    wanted = single if dtype is None else np.dtype(dtype)
    if wanted not in (single, double):
        raise TypeError(f"{layout.name} decodes to {single} or {double}, not {wanted}")
    decoded = []
    for code in source.center if isinstance(source.center, tuple) else [source.center]:
        centered = (
            layout if code == source.center else replace(source, center=code).layout(rows.dtype)
        )
        results = [centered.decode(row, wanted == double) for row in _each(rows)]
        decoded.append(_joined([values.view(wanted) for values, _ in results], rows, axis))
    warn_of_dropped(results[0][1])
    if len(decoded) == 2:
        decoded[0].imag = decoded[1].imag
    return decoded[0]


def encode(
    x: ArrayLike,
    format: str,
    *,
    center: float | None = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    rounding: Rounding = "half-away",
    dither: int | None = None,
    axis: int | None = None,
) -> Array:
    """The bytes of float or complex samples, as uint8. A packed format is padded to whole words.

    Values saturate, NaN becomes zero, and a `RuntimeWarning` counts both. `dither` is a seed for
    triangular dither of one code, and each further channel takes the next seed.

    If time is not the last axis, the result has the shape of `x`, and each element holds all the
    bytes of a sample. So with `axis=0`, its `tobytes()` gives interleaved frames.
    """
    x = plain_array(x)
    layout = Source(_named(format), center, full_scale, swap_iq).layout(x.dtype)
    group_samples, group_bytes = layout.group
    axis = time_axis(x.shape, -1 if axis is None and group_samples == 1 else axis)
    rows, is_interleaved = np.moveaxis(x, axis, -1), math.prod(x.shape[axis + 1 :]) != 1
    if is_interleaved and group_samples > 1:
        raise ValueError(
            f"{layout.name} packs several samples together, so give x.reshape(-1) for interleaved "
            "frames, or put time last for a row of bytes for each channel"
        )
    single, double = SINGLE[layout.is_complex], DOUBLE[layout.is_complex]
    if not rows.size:
        rows = np.empty(rows.shape, single)
    if rows.dtype.newbyteorder("=") not in (single, double):
        raise TypeError(f"{layout.name} encodes {single} or {double}, not {rows.dtype}")
    is_double = rows.itemsize == double.itemsize
    rows = rows.astype(double if is_double else single, copy=False)
    seed = seed_of(dither)
    results = [
        layout.encode(
            bytes_of(row).view(np.float64 if is_double else np.float32),
            is_double,
            rounding,
            None if seed is None else (seed + index) % (1 << 64),
        )
        for index, row in enumerate(_each(rows))
    ]
    data, clipped, nan = zip(*results, strict=True)
    if any(clipped) or any(nan):
        message = f"{sum(clipped)} value(s) clipped in {layout.name}, and {sum(nan)} were NaN"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if is_interleaved and group_bytes > 1:
        data = tuple(row.view(f"V{group_bytes}") for row in data)
    return _joined(list(data), rows, axis)


def _named(format: str) -> str:
    if not isinstance(format, str):
        raise TypeError(f'format must be a name such as "cu8", not {format!r}')
    return format


def _each(rows: Array) -> list[Array]:
    """Each channel's row. With no channels, one silent row stands in to give the length."""
    return [rows[at] for at in np.ndindex(rows.shape[:-1])] or [
        np.zeros(rows.shape[-1], rows.dtype)
    ]


def _joined(results: list[Array], rows: Array, axis: int) -> Array:
    if rows.ndim == 1:
        return results[0]
    stacked = np.stack(results)[: int(np.prod(rows.shape[:-1]))]
    joined = np.moveaxis(stacked.reshape(*rows.shape[:-1], len(results[0])), -1, axis)
    return np.ascontiguousarray(joined)

"""From the bytes of radios and files to floats, and back."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import Array, Rounding, Samples, whole
from ._source import Source, bytes_of, time_last, warn_of_dropped


def formats() -> dict[str, str]:
    """The name of every wire format, with a line on how it is stored and who uses it."""
    return dict(_native.formats())


def decode(
    data: Samples,
    format: str,
    *,
    center: float | None = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    dtype: DTypeLike | None = None,
    axis: int = -1,
) -> Array:
    """The samples in `data`, each `(code - center) / full_scale`.

    They are complex64 or float32, as the format is complex or real, unless `dtype` asks for
    complex128 or float64. A broken sample at the end is left out, with a `RuntimeWarning`.
    """
    source = Source(_named(format), center, full_scale, swap_iq, axis)
    rows = source.rows(data)
    layout = source.layout(rows.dtype)
    single, double = _dtypes(layout)
    wanted = single if dtype is None else np.dtype(dtype)
    if wanted not in (single, double):
        raise TypeError(f"{layout.name} decodes to {single} or {double}, not {wanted}")
    results = [layout.decode(row, wanted == double) for row in _each(rows)]
    warn_of_dropped(results[0][1])
    return _joined([values.view(wanted) for values, _ in results], rows, axis)


def encode(
    x: ArrayLike,
    format: str,
    *,
    center: float | None = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    rounding: Rounding = "half-away",
    dither: int | None = None,
    axis: int = -1,
) -> Array:
    """The bytes of float or complex samples, as uint8. A packed format is padded to whole words.

    Values saturate, NaN becomes zero, and a `RuntimeWarning` counts both. `dither` is a seed for
    triangular dither of one code, and each further channel takes the next seed.
    """
    rows = time_last(np.asarray(x), axis)
    layout = Source(_named(format), center, full_scale, swap_iq).layout(rows.dtype)
    single, double = _dtypes(layout)
    if not rows.size:
        rows = np.empty(rows.shape, single)
    if rows.dtype.newbyteorder("=") not in (single, double):
        raise TypeError(f"{layout.name} encodes {single} or {double}, not {rows.dtype}")
    is_double = rows.itemsize == double.itemsize
    rows = rows.astype(double if is_double else single, copy=False)
    seed = None if dither is None or dither is False else whole("dither", dither, bits=64)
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
    return _joined(list(data), rows, axis)


def _named(format: str) -> str:
    if not isinstance(format, str):
        raise TypeError(f'format must be a name such as "cu8", not {format!r}')
    return format


def _dtypes(layout: _native.Layout) -> list[np.dtype[Any]]:
    """A format's samples in single and in double precision."""
    return [np.dtype(code) for code in (("c8", "c16") if layout.is_complex else ("f4", "f8"))]


def _each(rows: Array) -> list[Array]:
    """Each channel's row. With no channels, one silent row stands in to give the length."""
    return [rows[at] for at in np.ndindex(rows.shape[:-1])] or [
        np.zeros(rows.shape[-1], rows.dtype)
    ]


def _joined(results: list[Array], rows: Array, axis: int) -> Array:
    if rows.ndim == 1:
        return results[0]
    stacked = np.stack(results)[: int(np.prod(rows.shape[:-1]))]
    return np.moveaxis(stacked.reshape(*rows.shape[:-1], len(results[0])), -1, axis)

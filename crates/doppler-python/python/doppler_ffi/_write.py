"""Writes recordings, as `doppler-iq convert` does."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Rounding, seed_of
from ._dask import is_dask_array, known_shape
from ._files import FilePath, Time, reporting, time_text
from ._read import Recording
from ._source import SINGLE, Source

# Ctrl-C is heard between pieces.
_PIECE_BYTES = 1 << 18
# Dask computes about this much at a time.
_BATCH_BYTES = 1 << 28


class Writer:
    """Writes a recording in blocks. It takes the arguments of `write`, but for the samples.

    The first block fixes the dtype and the channels. The file gets its name on `close`, or at the
    end of a `with` statement. An exception within that statement leaves no file.
    """

    __module__ = "doppler_ffi"

    def __init__(
        self,
        path: FilePath,
        rate: float | None = None,
        *,
        frequency: float | None = None,
        start_time: Time = None,
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        rounding: Rounding = "half-away",
        dither: int | None = None,
        force: bool = False,
        axis: int | None = None,
    ) -> None:
        self._path, self._source, self._notices = path, Source(axis=axis), _native.Notices()
        self._options: dict[str, Any] = {
            "rate": rate,
            "frequency": frequency,
            "start_time": time_text(start_time),
            "metadata": None,
            "length": None,
            "format": format,
            "center": center,
            "full_scale": full_scale,
            "rounding": rounding,
            "dither": seed_of(dither),
            "force": bool(force),
        }
        self._file: _native.Writer | None = None

    def write(self, samples: ArrayLike) -> None:
        """Appends a block of any length."""
        x = self._source.array(samples)
        if self._file is None and not x.size:
            # An empty block, such as [], says nothing of those to come.
            return
        native = self._file or self._create(x)
        frames = np.moveaxis(x, self._axis, 0) if x.ndim == len(self._channels) + 1 else None
        if x.size and (frames is None or frames.shape[1:] != self._channels):
            raise ValueError(f"the channels have the shape {self._channels}, unlike {x.shape}")
        if x.size and not np.can_cast(x.dtype, self._dtype, "equiv"):
            raise TypeError(f"this recording began with {self._dtype}, and cannot take {x.dtype}")
        if x.size and frames is not None:
            step = max(1, _PIECE_BYTES // frames[:1].nbytes)
            with reporting(self._notices):
                for at in range(0, len(frames), step):
                    native.write(frames[at : at + step].astype(self._dtype, copy=False).tobytes())

    def close(self) -> None:
        """Completes the file, and gives it its name."""
        native = self._file or self._create(np.empty(0, SINGLE[1]))
        with reporting(self._notices):
            native.close(True)

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        elif self._file:
            self._file.close(False)

    def __del__(self) -> None:
        """Like Python's own files, one that was never closed keeps what it was given."""
        if getattr(self, "_file", None):
            self.close()

    def _create(self, x: Array) -> _native.Writer:
        self._axis, self._dtype = self._source.time_axis(x), x.dtype
        self._channels = x.shape[: self._axis] + x.shape[self._axis + 1 :]
        layout, count = self._source.layout(x.dtype), math.prod(self._channels)
        with reporting(self._notices):
            self._file = _native.Writer(self._path, layout, count, self._options, self._notices)
        return self._file


def write(
    path: FilePath,
    samples: ArrayLike | Recording,
    rate: float | None = None,
    *,
    frequency: float | None = None,
    start_time: Time = None,
    format: str | None = None,
    center: float | None = None,
    full_scale: float | None = None,
    rounding: Rounding = "half-away",
    dither: int | None = None,
    force: bool = False,
    axis: int | None = None,
) -> None:
    """Writes the file that `doppler-iq convert` would make of these samples.

    What clips, and facts that the file cannot hold, give a `RuntimeWarning`.

    Args:
        path: Its extension chooses the kind of file, such as .sigmf-meta, .wav or .cu8.
        samples: An array, or a Dask array. A `Recording` brings its own facts and annotations.
        rate: Samples a second.
        frequency: The centre, in Hz.
        start_time: The time of the first sample: a datetime, ISO 8601, or Unix time.
        format: How the samples are stored. The default is the extension's, or else the dtype's.
        center: The code that stands for zero.
        full_scale: The codes from zero to 1.0.
        rounding: How values become codes.
        dither: A seed for triangular dither of one code.
        force: Whether to replace a file that exists.
        axis: The axis of time. Any others are channels. With none, the last must be the longest.
    """
    writer = Writer(**{name: value for name, value in locals().items() if name != "samples"})
    if isinstance(samples, Recording):
        if (rate, frequency, start_time, axis) != (None,) * 4:
            raise TypeError("a Recording has its own facts: give others to read(), or its samples")
        facts = "rate", "frequency", "start_time", "metadata"
        writer._options |= {name: samples._facts[name] for name in facts}
        samples, writer._source = samples.samples, Source(axis=-1)
    is_lazy = is_dask_array(samples)
    x: Any = samples if is_lazy else writer._source.array(samples)
    shape = known_shape(x)
    axis = writer._source.time_axis(x)
    writer._options["length"] = shape[axis]
    with writer:
        writer._create(x)
        for block in _batches(x, axis) if is_lazy else [x]:
            writer.write(block)


def _batches(x: Any, axis: int) -> Any:
    """Computes several chunks at a time, so that workers are busy and memory is bounded."""
    frame_bytes = math.prod(x.shape) // max(1, x.shape[axis]) * x.dtype.itemsize
    first = 0
    for end in itertools.accumulate(x.chunks[axis]):
        if end > first and ((end - first) * frame_bytes >= _BATCH_BYTES or end == x.shape[axis]):
            yield x[(slice(None),) * axis + (slice(first, end),)].compute()
            first = end

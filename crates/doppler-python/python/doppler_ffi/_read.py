"""Reads recordings: whole, in blocks, or lazily."""

import importlib
import json
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arguments import Array, whole
from ._files import FilePath, Time, reporting, time_text
from ._source import DOUBLE, SINGLE, Center, centers

Extent: TypeAlias = int | str | timedelta | None

_BLOCK = 1 << 16


class Retune(NamedTuple):
    """From `sample` on, the centre is `frequency`."""

    sample: int
    frequency: float


class _Described:
    _facts: dict[str, Any]

    @property
    def rate(self) -> float | None:
        """Samples a second, if that is known."""
        rate: float | None = self._facts["rate"]
        return rate

    @property
    def frequency(self) -> float | None:
        """The centre at the first sample, in Hz, if that is known."""
        frequency: float | None = self._facts["frequency"]
        return frequency

    @property
    def start_time(self) -> datetime | None:
        """The time of the first sample, to the microsecond, if that is known."""
        text = self._facts["start_time"]
        return text and datetime.fromisoformat(text[:-4]).replace(tzinfo=timezone.utc)

    @property
    def format(self) -> str:
        """How the file stores its samples, such as "cu8"."""
        return str(self._facts["format"])

    @property
    def retunes(self) -> list[Retune]:
        """The later changes of the centre."""
        return [Retune(*retune) for retune in self._facts["retunes"]]

    @cached_property
    def annotations(self) -> list[dict[str, Any]]:
        """SigMF's annotations, with "core:sample_start" counted from the first sample read."""
        return [json.loads(text) for text in self._facts["annotations"]]


class Recording(_Described):
    """What `read` gives: samples, and what is known about them."""

    __module__ = "doppler_ffi"

    def __init__(self, samples: Array, facts: dict[str, Any]) -> None:
        self._samples, self._facts = samples, facts

    @property
    def samples(self) -> Array:
        """One channel's samples, or a row for each of several. Full scale is 1."""
        return self._samples

    def __repr__(self) -> str:
        return (
            f"<Recording of {self.samples.dtype}{list(self.samples.shape)}: rate={self.rate}, "
            f"frequency={self.frequency}, start_time={self.start_time}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"version": 1, "samples": self._samples, "facts": self._facts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._samples, self._facts = state["samples"], state["facts"]


class Reader(_Described):
    """Goes through a recording in blocks. It takes the arguments of `read`, but for `chunks`.

    It closes at the end of the recording, or of a `with` statement.
    """

    __module__ = "doppler_ffi"
    _file: _native.Reader
    _has_ended: bool

    def __init__(
        self,
        path: FilePath,
        *,
        format: str | None = None,
        channels: int | None = None,
        interleave: str | None = None,
        center: Center = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        rate: float | None = None,
        frequency: float | None = None,
        start_time: Time = None,
        start: Extent = None,
        duration: Extent = None,
        skip_bytes: int | None = None,
        dtype: DTypeLike | None = None,
    ) -> None:
        options = {
            "format": format,
            "channels": channels and whole("channels", channels),
            "interleave": interleave,
            "center": centers(center),
            "full_scale": full_scale,
            "swap_iq": bool(swap_iq),
            "rate": rate,
            "frequency": frequency,
            "start_time": time_text(start_time),
            "start": _extent_text("start", start),
            "duration": _extent_text("duration", duration),
            "skip_bytes": skip_bytes and whole("skip_bytes", skip_bytes, bits=64),
        }
        self._open(path, options, None if dtype is None else np.dtype(dtype))

    @property
    def length(self) -> int | None:
        """The samples in each channel, unless that cannot be known before they are read."""
        length: int | None = self._facts["length"]
        return length

    def read(self, count: int | None = None) -> Array:
        """The next `count` samples, or all the rest. Fewer come only at the end."""
        if count is None and self.length is None:
            return np.concatenate([*self.blocks(), self.read(0)], axis=-1)
        count = self.length if count is None else whole("count", count, bits=63)
        assert count is not None
        if self.length is not None:
            count = min(count, self.length - self._position)
        channels, values = self._facts["channels"], np.empty(0, self._dtype)
        with reporting(self._notices):
            if not self._has_ended:
                values = self._file.read(count).view(self._dtype)
                self._position += len(values) // channels
                if len(values) < count * channels or self._position == self.length:
                    self._has_ended = True
                    self._file.close(True)
        return values if channels == 1 else values.reshape(-1, channels).T

    def blocks(self, count: int = _BLOCK) -> Iterator[Array]:
        """The rest, `count` samples at a time. The last block may be shorter."""
        if not whole("count", count, bits=63):
            raise ValueError("a block cannot have 0 samples")
        while (block := self.read(count)).size:
            yield block

    def close(self) -> None:
        """Closes the file."""
        self._file.close(False)

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(
        self, path: FilePath, options: dict[str, Any], dtype: Any, is_quiet: bool = False
    ) -> "Reader":
        self._options, self._notices = options, _native.Notices()
        self._position, self._has_ended = 0, False
        is_double = dtype is not None and dtype in DOUBLE
        with reporting(self._notices, is_quiet):
            self._file = _native.Reader(path, options, is_double, self._notices)
        self._facts = self._file.facts()
        single, double = (kinds[self._facts["is_complex"]] for kinds in (SINGLE, DOUBLE))
        self._dtype: np.dtype[Any] = double if is_double else single
        if dtype is not None and dtype != self._dtype:
            raise TypeError(f"{self.format} is read as {single} or {double}, not {dtype}")
        return self


@dataclass(frozen=True)
class _Stored:
    """A recording as an array that Dask can slice. Each slice reads only its own samples."""

    path: str
    options: dict[str, Any]
    start: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    # Dask must not take the results of an earlier reading for this one's.
    reading: uuid.UUID

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: Any) -> Array:
        index = index if isinstance(index, tuple) else (index,)
        *channels, time = index + (slice(None),) * (self.ndim - len(index))
        chosen = range(self.shape[-1])[time]
        if isinstance(chosen, int):
            return np.asarray(self._part(chosen, 1)[(*channels, 0)])
        first, last = sorted((chosen[0], chosen[-1])) if chosen else (0, -1)
        return self._part(first, last + 1 - first)[(*channels, slice(None, None, chosen.step))]

    def _part(self, first: int, count: int) -> Array:
        if not count:
            return np.empty((*self.shape[:-1], 0), self.dtype)
        options = self.options | {"start": str(self.start + first), "duration": str(count)}
        # `read` has said what there is to say about the headers.
        samples = Reader.__new__(Reader)._open(self.path, options, self.dtype, True).read()
        if samples.shape != (*self.shape[:-1], count):
            raise ValueError(f"{self.path} has changed since it was opened")
        return samples


def read(
    path: FilePath,
    *,
    format: str | None = None,
    channels: int | None = None,
    interleave: str | None = None,
    center: Center = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    rate: float | None = None,
    frequency: float | None = None,
    start_time: Time = None,
    start: Extent = None,
    duration: Extent = None,
    skip_bytes: int | None = None,
    dtype: DTypeLike | None = None,
    chunks: int | str | None = None,
) -> Recording:
    """Reads any recording that `doppler-iq` does. An argument overrides what the file says.

    Damage that can be read past gives a `RuntimeWarning`, and any other a `ValueError`.

    Args:
        path: The file, or "-" for standard input.
        format: How its samples are stored, such as "cu8". See `formats`.
        channels: The channels of a raw file, which alternate sample by sample.
        interleave: How channels of PDM take turns: "bits", or "bytes" as from an STM32's SAI.
        center: The code that stands for zero, or I's and Q's.
        full_scale: The codes from zero to 1.0.
        swap_iq: Whether Q is stored before I.
        rate: Samples a second.
        frequency: The centre, in Hz.
        start_time: The time of the file's first sample: a datetime, ISO 8601, or Unix time.
        start: Where to begin: a number of samples, a timedelta, or a time such as "1.5s".
        duration: How much to read, likewise. The rest of the file is not read.
        skip_bytes: The length of a header to pass over. What follows it is raw samples.
        dtype: complex128 or float64, in place of complex64 or float32.
        chunks: Makes the samples a lazy Dask array, with this many to a chunk, or "auto".
    """
    options = {name: value for name, value in locals().items() if name != "chunks"}
    with Reader(**options) as reader:
        facts = reader._facts
        if chunks is None:
            return Recording(reader.read(), facts)
    if reader.length is None or os.fspath(path) == "-":
        raise ValueError("chunks need a file whose length is known: go through this one in blocks")
    rows = () if facts["channels"] == 1 else (facts["channels"],)
    shape, dtype = (*rows, reader.length), reader._dtype
    stored = _Stored(
        os.path.abspath(path), reader._options, facts["start"], shape, dtype, uuid.uuid4()
    )
    samples = importlib.import_module("dask.array").from_array(
        stored, (*rows, chunks), fancy=False, meta=np.empty((0,) * len(shape), dtype)
    )
    return Recording(samples, facts)


def _extent_text(name: str, extent: Extent) -> str | None:
    if isinstance(extent, timedelta):
        return f"{extent.total_seconds():f}s"
    if extent is None or isinstance(extent, str):
        return extent
    if not isinstance(extent, int | np.integer):
        raise TypeError(f'{name} is a whole number of samples, or a time such as "{extent}s"')
    return str(whole(name, extent, bits=64))

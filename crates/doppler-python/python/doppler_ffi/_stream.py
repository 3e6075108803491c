"""What every filter with a state shares."""

import math
import threading
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arguments import Array, Samples
from ._source import Source, bytes_of, from_rows, warn_of_dropped

# It stands in for the dtype of a stream that has had no block.
ANY_DTYPE = np.dtype(np.complex64)


class Opened(NamedTuple):
    """A stream whose first block has come."""

    native: _native.Stream
    dtype: np.dtype[Any]
    channels: tuple[int, ...]
    written: np.dtype[Any]


class Stream(ABC):
    """A filter whose first block fixes its dtype and its channels."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._opened: Opened | None = None
        self._opening = threading.Lock()

    def process(self, x: Samples) -> Array:
        """Filters the next block, which may have any length, and returns the outputs now due."""
        rows = self._rows(x)
        opened = self._opened or self._open_for(rows)
        if rows.shape[:-1] != opened.channels:
            raise ValueError(
                f"this stream's channels have the shape {opened.channels}, not {rows.shape[:-1]}"
            )
        if rows.dtype != opened.dtype:
            if rows.size and not np.can_cast(rows.dtype, opened.dtype, "equiv"):
                raise TypeError(
                    f"this stream began with {opened.dtype}, and cannot take {rows.dtype}"
                )
            rows = rows.astype(opened.dtype) if rows.size else np.empty(0, np.uint8)
        return self._result(opened, opened.native.process(bytes_of(rows))[0])

    def finish(self) -> Array:
        """Ends the stream, and returns the outputs that were held back. A new one can follow."""
        opened = self._opened or self._start(ANY_DTYPE, ())
        data, dropped = opened.native.process(None)
        self._finished(opened)
        warn_of_dropped(dropped)
        return self._result(opened, data)

    def reset(self) -> None:
        """Starts a new stream, with the same dtype and channels, as if after silence."""
        if self._opened:
            self._opened.native.reset()

    @abstractmethod
    def _open(self, dtype: np.dtype[Any], channels: int) -> tuple[_native.Stream, np.dtype[Any]]:
        """The core's filters, and the dtype that they write."""

    def _rows(self, x: Samples) -> Array:
        return self._source.rows(x)

    def _finished(self, opened: Opened) -> None:
        opened.native.reset()

    def _result(self, opened: Opened, data: Array) -> Array:
        return from_rows(data, opened.written, opened.channels, self._source.axis)

    def _start(self, dtype: np.dtype[Any], channels: tuple[int, ...]) -> Opened:
        native, written = self._open(dtype, math.prod(channels))
        return Opened(native, dtype, channels, written)

    def _open_for(self, rows: Array) -> Opened:
        with self._opening:
            opened = self._opened or self._start(rows.dtype, rows.shape[:-1])
            # An empty block, such as [], says nothing of those to come.
            if rows.size:
                self._opened = opened
            return opened

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_opening"}
        if opened := state["_opened"]:
            state["_opened"] = opened.dtype.str, opened.channels, opened.native.save()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _opened=None, _opening=threading.Lock())
        if state["_opened"]:
            dtype, channels, blobs = state["_opened"]
            self._opened = self._start(np.dtype(dtype), channels)
            self._opened.native.restore(blobs)

"""What every filter with a state shares."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from . import _native, _version_1
from ._arguments import Array, Samples
from ._source import BYTE, SINGLE, Source, bytes_of, from_rows, warn_of_dropped

_PICKLE_VERSION = 2


class Kind(NamedTuple):
    """What a stream's first block fixes. With `is_paired`, one filter takes two real channels."""

    dtype: np.dtype[Any]
    channels: tuple[int, ...]
    axis: int
    is_paired: bool


class Opened(NamedTuple):
    """A stream whose first block has come."""

    kind: Kind
    native: _native.Stream
    written: np.dtype[Any]


class Stream(ABC):
    """A filter whose first block fixes its dtype and its channels."""

    # These stay out of `vars`, which holds only what a user has added.
    __slots__ = "__dict__", "__weakref__", "_openings", "_source"

    def __init__(self, source: Source) -> None:
        self._source = source
        # Of threads that race to open it, the first to append wins. A fork could leave a lock held.
        self._openings: list[Opened] = []

    def process(self, x: Samples) -> Array:
        """Filters the next block, which may have any length, and returns the outputs now due.

        A block that is refused, or a long call that Ctrl-C ends, leaves the stream as it was.
        """
        x = self._array(x)
        opened = self._opened or self._open_for(x)
        dtype, channels, axis, is_paired = opened.kind
        is_pairs = x.ndim == len(channels) + 2 and self._source.is_pairs(x)
        if x.ndim - is_pairs != len(channels) + 1 or (
            channels and x.shape[:axis] + x.shape[axis + 1 : x.ndim - is_pairs] != channels
        ):
            raise ValueError(
                f"this stream's channels have the shape {channels}, with time as axis {axis}, "
                f"so it cannot take the shape {x.shape}"
            )
        rows = self._source.rows(x, axis, is_pairs)
        if rows.dtype != dtype:
            if rows.size and not np.can_cast(rows.dtype, dtype, "equiv"):
                raise TypeError(f"this stream began with {dtype}, and cannot take {rows.dtype}")
            rows = rows.astype(dtype) if rows.size else np.empty(0, BYTE)
        return self._result(opened, opened.native.process(bytes_of(rows, is_paired))[0])

    def finish(self) -> Array:
        """Ends the stream, and returns the outputs that were held back. A new one can follow."""
        opened = self._opened
        if opened is None:
            opened = self._open(self._source.stand_in, Kind(SINGLE[0], (), 0, False))
            return self._result(opened, np.empty(0, BYTE))
        data, dropped = opened.native.process(None)
        self._finished(opened)
        warn_of_dropped(dropped)
        return self._result(opened, data)

    def reset(self) -> None:
        """Starts a new stream, with the same dtype and channels, as if after silence."""
        if self._opened:
            self._opened.native.reset()

    @property
    def _opened(self) -> Opened | None:
        return self._openings[0] if self._openings else None

    @abstractmethod
    def _open(self, source: Source, kind: Kind) -> Opened:
        """Makes the core's filters."""

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """What `_set_up` needs to make the same filter, by the names that the manual gives."""

    @abstractmethod
    def _set_up(self, arguments: dict[str, Any]) -> None:
        """Does the work of the constructor."""

    def _array(self, x: Samples) -> Array:
        return self._source.array(x)

    def _can_pair(self, rows: Array) -> bool:
        return False

    def _finished(self, opened: Opened) -> None:
        opened.native.reset()

    def _result(self, opened: Opened, data: Array) -> Array:
        return from_rows(data, opened.written, *opened.kind[1:])

    def _open_for(self, x: Array) -> Opened:
        source = self._source
        axis = source.time_axis(x)
        rows = source.rows(x, axis, source.is_pairs(x))
        opened = self._open(source, Kind(rows.dtype, rows.shape[:-1], axis, self._can_pair(rows)))
        # An empty block, such as [], says nothing of those to come.
        return self._keep(opened) if rows.size else opened

    def _keep(self, opened: Opened) -> Opened:
        self._openings.append(opened)
        del self._openings[1:]
        return self._openings[0]

    def _restore(self, opened: Opened, states: list[bytes], is_version_1: bool) -> None:
        opened.native.restore(states, is_version_1)

    def __getstate__(self) -> dict[str, Any]:
        state = {"version": _PICKLE_VERSION, "arguments": self._arguments()}
        if vars(self):
            state["attributes"] = vars(self)
        if opened := self._opened:
            kind = opened.kind._asdict() | {"dtype": opened.kind.dtype.str}
            state |= {"kind": kind, "states": opened.native.save()}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_source" in state:
            state = _version_1.upgraded(state)
        elif state["version"] > _PICKLE_VERSION:
            raise ValueError(f"this pickle has version {state['version']}: upgrade doppler-ffi")
        self._set_up(state["arguments"])
        vars(self).update(state.get("attributes", {}))
        self._load(state)

    def _load(self, state: dict[str, Any]) -> None:
        if kind := state.get("kind"):
            opened = self._open(self._source, Kind(**kind | {"dtype": np.dtype(kind["dtype"])}))
            self._restore(opened, state["states"], state["version"] == 1)
            self._openings.append(opened)

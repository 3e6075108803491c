"""A resampler's settings, and a run of them over whole rows."""

import dataclasses
import math
import numbers
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Samples, plain_array
from ._source import SINGLE, Source, bytes_of, from_rows, warn_of_dropped

Core: TypeAlias = _native.Resampler | _native.Channelizer


@dataclass(frozen=True)
class Settings:
    """`_native.Resampler` reads these fields. Pickles of version 1 give them in this order."""

    in_rate: float
    out_rate: float
    shift: float | tuple[float, ...]
    gain: float
    passband: float | None
    stopband: float | None
    rejection: float
    bandwidth: float | None
    ppm: float
    frequency: float | None
    remove_dc: bool | float | None
    track: tuple[tuple[float, float], ...]
    aligned: bool = True
    complex_output: bool = False
    tune: float | tuple[float, ...] | None = None
    version_1_filters: bool = False

    def __post_init__(self) -> None:
        for name, is_optional in _NUMBERS.items():
            value = getattr(self, name)
            is_number = isinstance(value, int | float | np.bool_ | numbers.Real)
            if not is_number and not (is_optional and value is None):
                raise TypeError(f"{name} must be a real number, not {value!r}")
        object.__setattr__(self, "shift", _tuning("shift", self.shift))
        if self.tune is not None:
            object.__setattr__(self, "tune", _tuning("tune", self.tune))

    @property
    def fan(self) -> tuple[int, ...]:
        """The axis that a sequence of shifts or frequencies adds, if there is one."""
        return tuple(len(each) for each in (self.shift, self.tune) if isinstance(each, tuple))


def _tuning(name: str, value: Any) -> Any:
    if isinstance(value, int | float | numbers.Real):
        return value
    values = plain_array(value)
    if values.ndim > 1 or values.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or a sequence of them, not {value!r}")
    return tuple(values.tolist()) if values.ndim else values.item()


_NUMBERS = {
    field.name: field.type is not float
    for field in dataclasses.fields(Settings)
    if field.type in (float, float | None, bool | float | None)
}


def points(track: ArrayLike | None) -> tuple[tuple[float, float], ...]:
    if track is None:
        return ()
    rows = plain_array(track)
    if rows.shape[1:] != (2,) or not rows.size or rows.dtype.kind not in "iuf":
        raise ValueError("track must be one or more rows of two numbers: a time and an offset")
    return tuple((time, offset) for time, offset in rows.tolist())


class Recipe:
    """Settings and a source, with the core's resampler for each dtype that has come."""

    def __init__(self, settings: Settings, source: Source) -> None:
        self.settings, self.source, self.fan = settings, source, settings.fan
        self._cores: dict[tuple[np.dtype[Any], bool], Core] = {}

    def core(self, dtype: np.dtype[Any], is_paired: bool = False) -> Core:
        core = self._cores.get((dtype, is_paired))
        if core is None:
            # Two real channels have no centre between them.
            settings = self.settings
            settings = dataclasses.replace(settings, frequency=0) if is_paired else settings
            kind = _native.Channelizer if self.fan else _native.Resampler
            core = kind(settings, self.source.layout(dtype, is_paired))
            self._cores[dtype, is_paired] = core
        return core

    def can_pair(self, rows: Array) -> bool:
        """Whether `rows` are two interleaved channels that stay real.

        As the I and Q of one stream they give the same bits, in less time and with no copy.
        """
        is_interleaved = rows.shape[:-1] == (2,) and rows.strides[0] == rows.itemsize
        return is_interleaved and not self.source.format and not self.core(rows.dtype).is_complex

    def run(self, x: Samples, start: int = 0, ends: bool = True) -> Array:
        """Resamples `x` as a stream's samples from `start` on, and as its last ones if `ends`."""
        source = self.source
        x = source.array(x)
        axis = source.time_axis(x)
        rows = source.rows(x, axis, source.is_pairs(x))
        channels, is_paired = rows.shape[:-1], self.can_pair(rows)
        core, count = self.core(rows.dtype, is_paired), 1 if is_paired else math.prod(channels)
        dtype = SINGLE[core.is_complex and not is_paired]
        if count == 0:
            length = core.positions([], rows.shape[-1] * rows.itemsize)[0]
            empty = np.empty((*self.fan, *channels, length), dtype)
            return np.moveaxis(empty, -1, len(self.fan) + axis)
        data, dropped = core.run(bytes_of(rows, is_paired), count, start, ends)
        warn_of_dropped(dropped, stacklevel=4)
        return self.result(data, dtype, channels, axis, is_paired)

    def result(
        self,
        data: Array,
        dtype: np.dtype[Any],
        channels: tuple[int, ...],
        axis: int,
        is_paired: bool,
    ) -> Array:
        """`from_rows`, with the axis of a sequence of shifts first."""
        if not self.fan:
            return from_rows(data, dtype, channels, axis, is_paired)
        rows = from_rows(data, dtype, (*channels, *self.fan), len(channels) + 1)
        return np.moveaxis(rows, [-2, -1], [0, axis + 1])

    def __reduce__(self) -> tuple[Any, ...]:
        return shared_recipe, (self.settings, self.source)


def shared_recipe(settings: Settings, source: Source) -> Recipe:
    """The recipe of a recent call with the same settings, so that its tables serve again."""
    if settings.track:
        return Recipe(settings, source)
    # To a dictionary, the switch True is the corner 1.0.
    return _recent_recipe(settings, source, isinstance(settings.remove_dc, bool | np.bool_))


_recent_recipe = lru_cache(maxsize=8)(lambda settings, source, _: Recipe(settings, source))

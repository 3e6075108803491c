"""A resampler's settings, and a run of them over whole rows."""

import dataclasses
import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from . import _native
from ._arguments import Array
from ._source import Source, bytes_of, from_rows, warn_of_dropped


def kept_parts(data: Array, dtype: np.dtype[Any]) -> Array:
    """The core writes complex samples, of which real output keeps the real parts."""
    return data if dtype.kind == "c" else data.view(np.float32)[::2].copy()


@dataclass(frozen=True)
class Settings:
    """`_native.Plan` reads these fields."""

    in_rate: float
    out_rate: float
    shift: float
    gain: float
    passband: float | None
    stopband: float | None
    rejection: float
    bandwidth: float | None
    ppm: float
    frequency: float
    remove_dc: float | None
    track: tuple[tuple[float, float], ...]
    aligned: bool
    complex_output: bool

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            is_number = field.type is float or (field.type == float | None and value is not None)
            if is_number and not isinstance(value, numbers.Real):
                raise TypeError(f"{field.name} must be a real number, not {value!r}")
        if self.bandwidth is not None and self.passband is not None:
            raise ValueError("a bandwidth sets the passband itself")
        _ = self.plan

    @cached_property
    def plan(self) -> _native.Plan:
        return _native.Plan(self)

    def for_layout(self, layout: _native.Layout) -> tuple[_native.Plan, np.dtype[Any]]:
        """The plan for such input, and the dtype of its output."""
        if layout.is_complex or self.shift or self.track or self.complex_output:
            return self.plan, np.dtype(np.complex64)
        # A signal that stays real has no centre for the clock error to move.
        real = dataclasses.replace(self, frequency=0) if self.frequency else self
        return real.plan, np.dtype(np.float32)

    def run(self, source: Source, x: Any, start: int = 0, ends: bool = True) -> Array:
        """Resamples `x` as a stream's samples from `start` on, and as its last ones if `ends`."""
        rows = source.rows(x)
        layout, channels = source.layout(rows.dtype), rows.shape[:-1]
        (plan, dtype), count = self.for_layout(layout), math.prod(channels)
        if count == 0:
            length = plan.positions(layout, [], rows.shape[-1] * rows.itemsize)[0]
            return np.moveaxis(np.empty((*channels, length), dtype), -1, source.axis)
        data, dropped = plan.run(layout, bytes_of(rows), count, start, ends)
        warn_of_dropped(dropped, stacklevel=4)
        return from_rows(kept_parts(data, dtype), dtype, channels, source.axis)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in dataclasses.fields(self))

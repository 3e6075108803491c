"""Tuning and any change of rate, for an array or a stream."""

import dataclasses
import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Samples, at_each
from ._dask import is_dask_array, resample_lazily
from ._settings import Core, Recipe, Settings, points, shared_recipe
from ._source import SINGLE, Center, Source
from ._stream import Kind, Opened, Stream

_SOURCE_NAMES = [field.name for field in dataclasses.fields(Source)]
_SETTING_NAMES = [field.name for field in dataclasses.fields(Settings)]


class Resampler(Stream):
    """Resamples a stream a block at a time. However it is split, the bits are those of `resample`.

    The settings are those of `resample`, and two more. With `aligned=False` the filters' `delay` is
    left in, and `finish` gives the rest. With `complex_output=True`, real input gives complex
    output even with no shift, so that it can be retuned later.

    The first block fixes the dtype and the channels. It can be copied and pickled at any time.
    """

    __module__ = "doppler_ffi"
    __slots__ = ("_recipe",)
    _recipe: Recipe

    def __init__(
        self,
        in_rate: float,
        out_rate: float,
        shift: ArrayLike = 0,
        *,
        tune: ArrayLike | None = None,
        gain: float = 0,
        passband: float | None = None,
        stopband: float | None = None,
        rejection: float = 100,
        bandwidth: float | None = None,
        ppm: float = 0,
        frequency: float | None = None,
        remove_dc: bool | float = False,
        track: ArrayLike | None = None,
        format: str | None = None,
        center: Center = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int | None = None,
        aligned: bool = True,
        complex_output: bool = False,
    ) -> None:
        self._set_up(locals())

    def retune(self, shift: float) -> None:
        """Changes the shift from the next sample on, with no jump in phase."""
        if self._recipe.fan or np.ndim(shift):
            raise ValueError("only one shift can be retuned, and not a sequence")
        if opened := self._opened:
            if shift and opened.written.kind != "c":
                raise ValueError("this stream's output is real: make it with complex_output=True")
            opened.native.retune(shift)
        else:
            self._recipe = _checked_recipe(self._arguments() | {"shift": shift, "tune": None})

    @property
    def delay(self) -> int:
        """The delay of every frequency, in outputs. It is 0 if aligned."""
        return self._core.delay

    @property
    def warm_up_len(self) -> int:
        """The inputs after which the output no longer depends on what came before them."""
        return self._core.warm_up_len

    @property
    def overhang(self) -> tuple[float, float] | None:
        """The output frequencies, if any, that are silent as they lie outside the recording."""
        return self._only.overhang

    def response_db(self, frequency: ArrayLike) -> Any:
        """The filters' gain at each frequency from their centre, up to half the higher rate."""
        return at_each(self._only.response_db, frequency)

    def __str__(self) -> str:
        return str(self._core)

    @property
    def _only(self) -> _native.Resampler:
        if not isinstance(core := self._core, _native.Resampler):
            raise ValueError("each shift has its own answer: ask a Resampler with only that one")
        return core

    @property
    def _core(self) -> Core:
        if opened := self._opened:
            return self._recipe.core(opened.kind.dtype)
        settings = self._recipe.settings
        return shared_recipe(settings, self._source.stand_in).core(SINGLE[bool(settings.frequency)])

    def _arguments(self) -> dict[str, Any]:
        settings = self._recipe.settings
        return vars(settings) | vars(self._source) | {"track": settings.track or None}

    def _set_up(self, arguments: dict[str, Any]) -> None:
        self._recipe = _checked_recipe(arguments)
        super().__init__(self._recipe.source)

    def _can_pair(self, rows: Array) -> bool:
        return self._recipe.can_pair(rows)

    def _open(self, source: Source, kind: Kind) -> Opened:
        recipe = self._recipe
        known = recipe if source is self._source else shared_recipe(recipe.settings, source)
        core = known.core(kind.dtype, kind.is_paired)
        native = core.open(1 if kind.is_paired else math.prod(kind.channels))
        if self._recipe is not recipe:
            # Another thread has retuned it meanwhile.
            return self._open(source, kind)
        return Opened(kind, native, SINGLE[core.is_complex and not kind.is_paired])

    def _result(self, opened: Opened, data: Array) -> Array:
        return self._recipe.result(data, opened.written, *opened.kind[1:])

    def _finished(self, opened: Opened) -> None:
        """The core has started a new stream already."""


def _checked_recipe(arguments: dict[str, Any]) -> Recipe:
    """Refuses at once what no dtype would allow."""
    given = {name: arguments[name] for name in _SETTING_NAMES if name in arguments}
    given |= {name: bool(given[name]) for name in ("aligned", "complex_output")}
    given["track"] = points(given["track"])
    settings = Settings(**given)
    source = Source(*(arguments[name] for name in _SOURCE_NAMES))
    shared_recipe(settings, source.stand_in).core(SINGLE[0])
    return shared_recipe(settings, source)


def _recipe(tune: Any, track: ArrayLike | None, *others: Any) -> Recipe:
    """`others` are the settings that come before the track, and then the source's."""
    count = _SETTING_NAMES.index("track")
    arguments = dict(zip(_SETTING_NAMES, others[:count], strict=False))
    settings = Settings(**arguments, track=points(track), tune=tune)
    return shared_recipe(settings, Source(*others[count:]))


# A short call has no time to check its settings again, nor to design its filters.
_recent_recipe = lru_cache(maxsize=8, typed=True)(_recipe)


def resample(
    x: Samples,
    in_rate: float,
    out_rate: float,
    shift: ArrayLike = 0,
    *,
    tune: ArrayLike | None = None,
    gain: float = 0,
    passband: float | None = None,
    stopband: float | None = None,
    rejection: float = 100,
    bandwidth: float | None = None,
    ppm: float = 0,
    frequency: float | None = None,
    remove_dc: bool | float = False,
    track: ArrayLike | None = None,
    format: str | None = None,
    center: Center = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    axis: int | None = None,
) -> Array:
    """Shifts the spectrum of `x` and changes its rate, with the bits of `doppler-iq resample`.

    Output k is the signal at time k / out_rate. It is float32 for real input that is not shifted,
    and otherwise complex64. A Dask array gives a lazy Dask array.

    Args:
        x: Real or complex samples, or bytes with a `format`. Integers are fractions of full scale.
        in_rate: The input's rate. Rates and frequencies share a unit, such as Hz.
        out_rate: The output's rate.
        shift: How far the spectrum moves up. A channel at +600 kHz needs -600e3. A sequence of
            up to 1024 adds a first axis, with a channel for each, made in one pass.
        tune: In place of a shift, the frequency that becomes the centre, or a sequence of them.
        gain: In dB.
        passband: Where the flat band ends, as a fraction of the lower rate. The default is 0.454.
        stopband: Where the stopband starts, likewise. Up to the default of 0.5, nothing aliases.
        rejection: How far aliases and images are down, in dB.
        bandwidth: The width of a channel to keep, in place of `passband` and `stopband`.
        ppm: How fast the receiver's crystal is. The output has neither its rate nor tuning error.
        frequency: The input's centre. Complex input needs it for `tune` and `ppm`. It may be 0.
        remove_dc: True for a notch at DC with a corner of 10 Hz, or another corner.
        track: Rows of (time, offset): where a drifting signal lies, which is then taken out.
            The times are from the first sample, and must cover all of them.
        format: The wire format of bytes, such as "cu8". See `formats`.
        center: The code that stands for zero, if not the format's own, or I's and Q's.
        full_scale: The codes from zero to 1.0, likewise.
        swap_iq: Whether Q is stored before I.
        axis: The axis of time. Any others are channels. With none, the last must be the longest.
    """
    arguments: tuple[Any, ...] = (
        *(tune, track, in_rate, out_rate, shift, gain, passband, stopband, rejection, bandwidth),
        *(ppm, frequency, remove_dc, format, center, full_scale, swap_iq, axis),
    )
    try:
        recipe = _recent_recipe(*arguments) if track is None else None
    except TypeError:
        # An argument cannot be hashed, or is wrong, which the next line then says.
        recipe = None
    recipe = recipe or _recipe(*arguments)
    y: Array = resample_lazily(x, recipe) if is_dask_array(x) else recipe.run(x)
    return y

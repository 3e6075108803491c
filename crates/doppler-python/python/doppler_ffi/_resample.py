"""Tuning and any change of rate, for an array or a stream."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Samples, at_each
from ._dask import is_dask_array, resample_lazily
from ._settings import Settings, kept_parts
from ._source import Source
from ._stream import ANY_DTYPE, Opened, Stream

_DC_CORNER = 10.0


class Resampler(Stream):
    """Resamples a stream a block at a time. However it is split, the bits are those of `resample`.

    The settings are those of `resample`, and two more. With `aligned=False` the filters' `delay` is
    left in, and `finish` adds nothing. With `complex_output=True`, real input gives complex output
    even with no shift, so that it can be retuned later.

    The first block fixes the dtype and the channels. It can be copied and pickled at any time.
    """

    def __init__(
        self,
        in_rate: float,
        out_rate: float,
        shift: float = 0,
        *,
        gain: float = 0,
        passband: float | None = None,
        stopband: float | None = None,
        rejection: float = 100,
        bandwidth: float | None = None,
        ppm: float = 0,
        frequency: float = 0,
        remove_dc: bool | float = False,
        track: ArrayLike | None = None,
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int = -1,
        aligned: bool = True,
        complex_output: bool = False,
    ) -> None:
        super().__init__(Source(format, center, full_scale, swap_iq, axis))
        is_switch = isinstance(remove_dc, bool | np.bool_)
        self._settings = Settings(
            in_rate,
            out_rate,
            shift,
            gain,
            passband,
            stopband,
            rejection,
            bandwidth,
            ppm,
            frequency,
            (_DC_CORNER if remove_dc else None) if is_switch else remove_dc,
            _points(track),
            bool(aligned),
            bool(complex_output),
        )
        if self._settings.track:
            # Only a resampler checks its track.
            self._start(ANY_DTYPE, ())

    def retune(self, shift: float) -> None:
        """Changes the shift from the next sample on, with no jump in phase."""
        with self._opening:
            if self._opened is None:
                self._settings = dataclasses.replace(self._settings, shift=shift)
            elif shift and self._opened.written.kind != "c":
                raise ValueError("this stream's output is real: make it with complex_output=True")
            else:
                self._opened.native.retune(shift)

    @property
    def delay(self) -> int:
        """The delay of every frequency, in outputs. It is 0 if aligned."""
        return self._settings.plan.delay

    @property
    def warm_up_len(self) -> int:
        """The inputs after which the output no longer depends on what came before them."""
        return self._settings.plan.warm_up_len

    @property
    def overhang(self) -> tuple[float, float] | None:
        """The output frequencies, if any, that the first shift wraps around from the far edge."""
        return self._settings.plan.overhang

    def response_db(self, frequency: ArrayLike) -> Any:
        """The filters' gain at each frequency from their centre, up to half the higher rate."""
        return at_each(self._settings.plan.response_db, frequency)

    def __str__(self) -> str:
        return str(self._settings.plan)

    def _open(self, dtype: np.dtype[Any], channels: int) -> tuple[_native.Stream, np.dtype[Any]]:
        layout = self._source.layout(dtype)
        plan, written = self._settings.for_layout(layout)
        return plan.open(layout, channels), written

    def _result(self, opened: Opened, data: Array) -> Array:
        return super()._result(opened, kept_parts(data, opened.written))

    def _finished(self, opened: Opened) -> None:
        """The core has started a new stream already."""


def resample(
    x: Samples,
    in_rate: float,
    out_rate: float,
    shift: float = 0,
    *,
    gain: float = 0,
    passband: float | None = None,
    stopband: float | None = None,
    rejection: float = 100,
    bandwidth: float | None = None,
    ppm: float = 0,
    frequency: float = 0,
    remove_dc: bool | float = False,
    track: ArrayLike | None = None,
    format: str | None = None,
    center: float | None = None,
    full_scale: float | None = None,
    swap_iq: bool = False,
    axis: int = -1,
) -> Array:
    """Shifts the spectrum of `x` and changes its rate, with the bits of `doppler-iq resample`.

    Output k is the signal at time k / out_rate. It is float32 for real input that is not shifted,
    and otherwise complex64. A Dask array gives a lazy Dask array.

    Args:
        x: Real or complex samples, or bytes with a `format`. Integers are fractions of full scale.
        in_rate: The input's rate. Rates and frequencies share a unit, such as Hz.
        out_rate: The output's rate.
        shift: How far the spectrum moves up. A channel at +600 kHz needs -600e3.
        gain: In dB.
        passband: Where the flat band ends, as a fraction of the lower rate. The default is 0.4, or
            0.8 of a `stopband` below 0.5.
        stopband: Where the stopband starts, likewise. At 0.5 or less, nothing aliases at all.
        rejection: How far aliases and images are down, in dB.
        bandwidth: The width of a channel to keep, in place of `passband` and `stopband`.
        ppm: How fast the receiver's crystal is. The output has neither its rate nor tuning error.
        frequency: What the receiver was tuned to. Only `ppm` needs it.
        remove_dc: True for a notch at DC with a corner of 10 Hz, or another corner.
        track: Rows of (time, offset): where a drifting signal lies, which is then taken out.
        format: The wire format of bytes, such as "cu8". See `formats`.
        center: The code that stands for zero, if not the format's or the dtype's own.
        full_scale: The codes from zero to 1.0, likewise.
        swap_iq: Whether Q is stored before I.
        axis: The axis of time. Any others are channels.
    """
    resampler = Resampler(
        in_rate,
        out_rate,
        shift,
        gain=gain,
        passband=passband,
        stopband=stopband,
        rejection=rejection,
        bandwidth=bandwidth,
        ppm=ppm,
        frequency=frequency,
        remove_dc=remove_dc,
        track=track,
        format=format,
        center=center,
        full_scale=full_scale,
        swap_iq=swap_iq,
        axis=axis,
    )
    settings, source = resampler._settings, resampler._source
    y: Array = resample_lazily(x, settings, source) if is_dask_array(x) else settings.run(source, x)
    return y


def _points(track: ArrayLike | None) -> tuple[tuple[float, float], ...]:
    if track is None:
        return ()
    points = np.asarray(track)
    if points.shape[1:] != (2,) or not points.size or points.dtype.kind not in "iuf":
        raise ValueError("track must be one or more rows of two numbers: a time and an offset")
    return tuple((time, offset) for time, offset in points.tolist())

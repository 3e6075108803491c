"""The precise CIC: any whole ratio, down or up, in exact integer arithmetic."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import Array, Rounding, at_each, whole
from ._source import Source
from ._stream import ANY_DTYPE, Opened, Stream

__all__ = ["Decimator", "Design", "Interpolator", "Losses"]

_WRITTEN: dict[str, np.dtype[Any]] = {
    "float": np.dtype(np.complex64),
    "q15": np.dtype((np.int16, 2)),
    "raw": np.dtype((np.int64, 2)),
}


@dataclass(frozen=True)
class Design:
    """A CIC, and what it does. Frequencies are fractions of the lower rate, and may be arrays.

    Attributes:
        ratio: From 2 to 65536.
        stages: The number of integrators, and of combs, from 1 to 8.
        delay: Each comb's delay: 1 or 2.
        compensator_taps: An odd number of symmetric taps, from 3 to 15, at the lower rate.
    """

    ratio: int
    stages: int = 4
    delay: int = 1
    compensator_taps: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.compensator_taps is not None:
            object.__setattr__(self, "compensator_taps", tuple(self.compensator_taps))
        _ = self._core

    @cached_property
    def _core(self) -> _native.Design:
        ratio, stages = whole("ratio", self.ratio), whole("stages", self.stages)
        return _native.Design(ratio, stages, whole("delay", self.delay), self.compensator_taps)

    def with_compensator(self, passband: float, taps: int) -> "Design":
        """The same CIC, with the FIR of `taps` taps that makes it flattest up to `passband`."""
        return replace(self, compensator_taps=self._core.compensator(passband, whole("taps", taps)))

    @property
    def gain(self) -> float:
        """The gain of a decimator's raw output: (ratio * delay) ** stages."""
        return self._core.gain()

    @property
    def bit_growth(self) -> int:
        """The bits that this gain adds to a word."""
        return self._core.bit_growth()

    @property
    def group_delay(self) -> float:
        """The delay of every frequency, in samples at the higher rate."""
        return self._core.group_delay()

    @property
    def warm_up_len(self) -> int:
        """The inputs after which a decimator no longer depends on what came before them."""
        return self._core.warm_up_len()

    def response(self, frequency: ArrayLike) -> Any:
        """The magnitude of the response, which is 1 at DC."""
        return at_each(self._core.response, frequency)

    def response_db(self, frequency: ArrayLike) -> Any:
        """The response in dB."""
        return at_each(self._core.response_db, frequency)

    def droop_db(self, frequency: ArrayLike) -> Any:
        """How far the response lies below that at DC."""
        return at_each(self._core.droop_db, frequency)

    def alias_rejection_db(self, frequency: ArrayLike) -> Any:
        """How far the strongest alias lies below the wanted signal."""
        return at_each(self._core.alias_rejection_db, frequency)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.ratio, self.stages, self.delay, self.compensator_taps)


class Losses(NamedTuple):
    """Float inputs that clipped, float inputs that were NaN, and Q15 outputs that saturated."""

    clipped: int = 0
    nan: int = 0
    saturated: int = 0


class _Filter(Stream):
    def __init__(self, design: Design | int, source: Source, output: str, *known: str) -> None:
        if output not in known:
            raise ValueError(f"output must be one of {', '.join(known)}, not {output!r}")
        super().__init__(source)
        self._design = design if isinstance(design, Design) else Design(design)
        self._output, self._earlier = output, Losses()

    @property
    def design(self) -> Design:
        """The filter."""
        return self._design

    @property
    def losses(self) -> Losses:
        """The values that could not be represented, in all channels, since the last `reset`."""
        counts = self._opened.native.losses() if self._opened else []
        return Losses(*map(sum, zip(self._earlier, *counts, strict=True)))

    @property
    def raw_full_scale(self) -> float:
        """The raw output that stands for 1.0. It needs a format, or the first block."""
        if self._opened is None and self._source.format is None:
            raise ValueError("the full scale depends on the dtype, and no block has come yet")
        dtype = self._opened.dtype if self._opened else ANY_DTYPE
        return self._build(self._source.layout(dtype), 1)[1]

    def reset(self) -> None:
        """Starts a new stream, as if after silence, and clears `losses`."""
        super().reset()
        self._earlier = Losses()

    def _check(self, dtype: DTypeLike) -> None:
        """Refuses bad settings now. With no format, `dtype` refuses only what all dtypes would."""
        self._build(Source(self._source.format).layout(np.dtype(dtype)), 1)

    @abstractmethod
    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        """The core's filters, and their raw full scale."""

    def _open(self, dtype: np.dtype[Any], channels: int) -> tuple[_native.Stream, np.dtype[Any]]:
        return self._build(self._source.layout(dtype), channels)[0], _WRITTEN[self._output]

    def _finished(self, opened: Opened) -> None:
        self._earlier = self.losses
        opened.native.reset()

    def _result(self, opened: Opened, data: Array) -> Array:
        y = super()._result(opened, data)
        if self._source.layout(opened.dtype).is_complex:
            return y
        return (y.real if self._output == "float" else y[..., 0]).copy()


class Decimator(_Filter):
    """Lowers the rate. Output k is the filter's value at input `k * ratio + ratio - 1`.

    Args:
        design: A `Design`, or a ratio for four stages.
        output: "float" or "q15" at unit gain, or "raw" for the last comb's int64. Complex integers
            have a last axis of I and Q.
        rounding: How Q15 output is rounded.
        word_bits: The word that float input is rounded to, from 8 to 32; 16 or less is faster.
        headroom_bits: Float input clips at 2 ** headroom_bits.

    `format`, `center`, `full_scale`, `swap_iq` and `axis` are as for `doppler_ffi.resample`.
    """

    def __init__(
        self,
        design: Design | int,
        *,
        output: Literal["float", "q15", "raw"] = "float",
        rounding: Rounding = "half-away",
        word_bits: int | None = None,
        headroom_bits: int = 0,
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int = -1,
    ) -> None:
        bits = None if word_bits is None else whole("word_bits", word_bits)
        self._rounding, self._word = rounding, (bits, whole("headroom_bits", headroom_bits))
        source = Source(format, center, full_scale, swap_iq, axis)
        super().__init__(design, source, output, "float", "q15", "raw")
        self._check(np.int8 if self._word == (None, 0) else np.float32)

    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        core = self._design._core
        return core.decimator(layout, channels, self._output, self._rounding, self._word)


class Interpolator(_Filter):
    """Raises the rate. Float input clips at 1.0.

    `output` is "float" at unit gain, or "raw" for the last integrator's int64. The other arguments
    are as for `Decimator`.
    """

    def __init__(
        self,
        design: Design | int,
        *,
        output: Literal["float", "raw"] = "float",
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int = -1,
    ) -> None:
        source = Source(format, center, full_scale, swap_iq, axis)
        super().__init__(design, source, output, "float", "raw")
        self._check(np.int8)

    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        return self._design._core.interpolator(layout, channels, self._output)

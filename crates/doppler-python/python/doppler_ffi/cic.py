"""The precise CIC: any whole ratio, down or up, in exact integer arithmetic."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native, _version_1
from ._arguments import Array, Rounding, at_each, whole
from ._source import BYTE, Source
from ._stream import Kind, Opened, Stream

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
    __slots__ = "_design", "_earlier", "_headroom_bits", "_output"
    _OUTPUTS: ClassVar[tuple[str, ...]]

    def __init__(
        self, design: Design | int, source: Source, output: str, headroom_bits: int | None
    ) -> None:
        if output not in self._OUTPUTS:
            raise ValueError(f"output must be one of {', '.join(self._OUTPUTS)}, not {output!r}")
        super().__init__(source)
        self._design = design if isinstance(design, Design) else Design(design)
        self._output, self._earlier = output, Losses()
        self._headroom_bits = _bits("headroom_bits", headroom_bits)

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
        dtype = self._opened.kind.dtype if self._opened else BYTE
        return self._build(self._source.layout(dtype), 1)[1]

    def reset(self) -> None:
        """Starts a new stream, as if after silence, and clears `losses`."""
        super().reset()
        self._earlier = Losses()

    def _check(self, dtype: DTypeLike) -> None:
        """Refuses bad settings now. With no format, `dtype` refuses only what all dtypes would."""
        self._build(self._source.stand_in.layout(np.dtype(dtype)), 1)

    @abstractmethod
    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        """The core's filters, and their raw full scale."""

    def _open(self, source: Source, kind: Kind) -> Opened:
        native = self._build(source.layout(kind.dtype), math.prod(kind.channels))[0]
        return Opened(kind, native, _WRITTEN[self._output])

    def _arguments(self) -> dict[str, Any]:
        own = {"design": self._design, "output": self._output, "headroom_bits": self._headroom_bits}
        return own | vars(self._source)

    def _finished(self, opened: Opened) -> None:
        self._earlier = self.losses
        opened.native.reset()

    def _result(self, opened: Opened, data: Array) -> Array:
        y = super()._result(opened, data)
        if self._source.stand_in.layout(opened.kind.dtype).is_complex:
            return y
        return (y.real if self._output == "float" else y[..., 0]).copy()

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"earlier_losses": tuple(self._earlier)}

    def _load(self, state: dict[str, Any]) -> None:
        self._earlier = Losses(*state["earlier_losses"])
        super()._load(state)


def _bits(name: str, bits: int | None) -> int | None:
    return None if bits is None else whole(name, bits)


class Decimator(_Filter):
    """Lowers the rate. Output k is the filter's value at input `k * ratio + ratio - 1`.

    Args:
        design: A `Design`, or a ratio for four stages.
        output: "float" or "q15" at unit gain, or "raw" for the last comb's int64. Complex integers
            have a last axis of I and Q.
        rounding: How Q15 output is rounded.
        word_bits: The word that float input is rounded to, from 8 to 32; 16 or less is faster.
        headroom_bits: Float input clips at 2 ** headroom_bits, which `losses` counts. With neither
            of these, floats may reach 16, and a block with more is refused.

    `format`, `center`, `full_scale`, `swap_iq` and `axis` are as for `doppler_ffi.resample`.
    """

    __slots__ = "_rounding", "_word_bits"
    _OUTPUTS = "float", "q15", "raw"

    def __init__(
        self,
        design: Design | int,
        *,
        output: Literal["float", "q15", "raw"] = "float",
        rounding: Rounding = "half-away",
        word_bits: int | None = None,
        headroom_bits: int | None = None,
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int | None = None,
    ) -> None:
        self._rounding, self._word_bits = rounding, _bits("word_bits", word_bits)
        source = Source(format, center, full_scale, swap_iq, axis)
        super().__init__(design, source, output, headroom_bits)
        self._check(np.int8 if word_bits is None and not headroom_bits else np.float32)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"rounding": self._rounding, "word_bits": self._word_bits}

    def _set_up(self, arguments: dict[str, Any]) -> None:
        Decimator.__init__(self, **arguments)

    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        word = self._word_bits, self._headroom_bits
        return self._design._core.decimator(layout, channels, self._output, self._rounding, word)


class Interpolator(_Filter):
    """Raises the rate.

    `output` is "float" at unit gain, or "raw" for the last integrator's int64. The other arguments
    are as for `Decimator`.
    """

    _OUTPUTS = "float", "raw"

    def __init__(
        self,
        design: Design | int,
        *,
        output: Literal["float", "raw"] = "float",
        headroom_bits: int | None = None,
        format: str | None = None,
        center: float | None = None,
        full_scale: float | None = None,
        swap_iq: bool = False,
        axis: int | None = None,
    ) -> None:
        source = Source(format, center, full_scale, swap_iq, axis)
        super().__init__(design, source, output, headroom_bits)
        self._check(np.int8)

    def _set_up(self, arguments: dict[str, Any]) -> None:
        Interpolator.__init__(self, **arguments)

    def _build(self, layout: _native.Layout, channels: int) -> tuple[_native.Stream, float]:
        return self._design._core.interpolator(layout, channels, self._output, self._headroom_bits)

    def _restore(self, opened: Opened, states: list[bytes], is_version_1: bool) -> None:
        if not is_version_1:
            return super()._restore(opened, states, is_version_1)
        earlier = _version_1.replay(opened.native, states)
        self._earlier = Losses(*map(sum, zip(self._earlier, earlier, strict=True)))

"""Bit-true models of the CIC cores in FPGAs, for test benches. Codes are signed integers."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from . import _native
from ._arguments import Array, Rounding, Samples, whole
from ._source import Source
from ._stream import Kind, Opened, Stream
from .cic import Design

__all__ = ["Decimator", "Interpolator", "PredictedError", "Widths"]


@dataclass(frozen=True)
class Widths:
    """The widths of a core's words.

    Attributes:
        input_bits: The input's, up to 64.
        full_bits: The result's with no bit dropped, up to 128.
        register_bits: Each integrator's and comb's, in the order in which a sample meets them.
        output_bits: The output's. A model gives int64, so it takes up to 64.
    """

    input_bits: int
    full_bits: int
    register_bits: Sequence[int]
    output_bits: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "register_bits", tuple(self.register_bits))
        self._core()

    @classmethod
    def for_decimator(
        cls, design: Design, input_bits: int, output_bits: int | None = None
    ) -> "Widths":
        """Hogenauer's widths for a decimator that is pruned to `output_bits`, or not at all."""
        return cls._hogenauer(design, True, input_bits, output_bits)

    @classmethod
    def for_interpolator(
        cls, design: Design, input_bits: int, output_bits: int | None = None
    ) -> "Widths":
        """Hogenauer's widths for an interpolator that gives its top `output_bits`, or all."""
        return cls._hogenauer(design, False, input_bits, output_bits)

    @classmethod
    def _hogenauer(
        cls, design: Design, is_decimator: bool, first: int, last: int | None
    ) -> "Widths":
        first, last = whole("input_bits", first), last and whole("output_bits", last)
        return cls(*_native.Widths.hogenauer(_core_of(design), is_decimator, first, last))

    def _core(self) -> _native.Widths:
        first, full, registers, last = astuple(self)
        return _native.Widths(
            whole("input_bits", first),
            whole("full_bits", full),
            [whole("register_bits", bits) for bits in registers],
            whole("output_bits", last),
        )


class PredictedError(NamedTuple):
    """A truncating core's error, in output codes, and the figures by Hogenauer's formulas."""

    mean: float
    deviation: float
    hogenauer_mean: float
    hogenauer_deviation: float


class _Model(Stream):
    __slots__ = "_design", "_gain", "_phase", "_pipeline", "_rounding", "_widths"
    _IS_DECIMATOR: ClassVar[bool]

    def __init__(
        self,
        design: Design,
        widths: Widths,
        *,
        stage_rounding: Rounding = "floor",
        output_rounding: Rounding = "floor",
        phase: int | None = None,
        pipeline: Sequence[bool] | None = None,
        axis: int | None = None,
    ) -> None:
        """
        Args:
            design: The filter, with no compensator.
            widths: Its words.
            stage_rounding: How low bits are dropped on the way into a decimator's registers.
            output_rounding: How they are dropped on the way into the output.
            phase: Slow sample k falls at fast sample `k * ratio + phase`. A decimator's default is
                `ratio - 1`, and an interpolator's is 0.
            pipeline: Which integrators and combs have a register after them, in the widths' order.
            axis: The axis of time. Any others are channels, such as I and Q.
        """
        if not isinstance(widths, Widths):
            raise TypeError(f"widths must be a Widths, not {widths!r}")
        super().__init__(Source(axis=axis))
        self._design, self._widths = design, widths
        self._rounding = stage_rounding, output_rounding
        self._phase = None if phase is None else whole("phase", phase)
        self._pipeline = None if pipeline is None else [bool(has) for has in pipeline]
        self._gain = self._build(1)[1]

    @property
    def gain(self) -> float:
        """The output's codes for each code of a constant input."""
        return self._gain

    @property
    def predicted_error(self) -> PredictedError:
        """What truncating to these widths costs, for a busy input."""
        return PredictedError(*self._widths._core().error(self._design._core, self._IS_DECIMATOR))

    def _build(self, channels: int) -> tuple[_native.Stream, float]:
        return self._widths._core().open(
            _core_of(self._design),
            self._IS_DECIMATOR,
            channels,
            self._rounding,
            self._phase,
            self._pipeline,
        )

    def _open(self, source: Source, kind: Kind) -> Opened:
        return Opened(kind, self._build(math.prod(kind.channels))[0], np.dtype(np.int64))

    def _arguments(self) -> dict[str, Any]:
        return {
            "design": self._design,
            "widths": self._widths,
            "stage_rounding": self._rounding[0],
            "output_rounding": self._rounding[1],
            "phase": self._phase,
            "pipeline": self._pipeline,
            "axis": self._source.axis,
        }

    def _set_up(self, arguments: dict[str, Any]) -> None:
        _Model.__init__(self, **arguments)

    def _array(self, x: Samples) -> Array:
        """Every channel is checked here, so that a refused block moves none of them."""
        rows, bits = super()._array(x), self._widths.input_bits
        if not rows.size:
            return np.empty(rows.shape, np.int64)
        if rows.dtype.kind not in "iu":
            raise TypeError(f"codes must be integers, not {rows.dtype}")
        for code in int(rows.min()), int(rows.max()):
            if not -(1 << bits - 1) <= code < 1 << bits - 1:
                raise ValueError(f"the code {code} does not fit in the input's {bits} bits")
        return rows.astype(np.int64, copy=False)


class Decimator(_Model):
    """A decimating core. `process` takes integer codes, and gives int64."""

    _IS_DECIMATOR = True


class Interpolator(_Model):
    """An interpolating core. `process` takes integer codes, and gives int64."""

    _IS_DECIMATOR = False


def _core_of(design: Design) -> _native.Design:
    if not isinstance(design, Design):
        raise TypeError(f"design must be a doppler_ffi.cic.Design, not {design!r}")
    return design._core

"""The firmware's PDM microphone, for captures."""

import operator
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arguments import Array, Samples, whole
from ._source import BYTE, Source, bytes_of

_PICKLE_VERSION = 1


class Microphone:
    """Turns PDM into PCM, with the same bits as the firmware."""

    __module__ = "doppler_ffi"

    def __init__(
        self,
        ratio: int,
        *,
        format: str,
        channels: int = 1,
        interleave: Literal["bits", "bytes"] = "bits",
        gain_db: int = 0,
        keep_dc: bool = False,
        dtype: DTypeLike = np.int16,
    ) -> None:
        """
        Args:
            ratio: The microphone's clock over the audio rate, from 16 to 256.
            format: The words that the peripheral stores: "pdm", "pdm_lsb", "pdm16" or "pdm32".
            channels: Up to 8 microphones.
            interleave: How they take turns: by bits through I2S or SPI, or by bytes from a SAI.
            gain_db: Whole decibels, from -48 to 48. At 0, a stream of ones is full scale.
            keep_dc: Whether to leave DC in. Otherwise the output is zero until the line toggles,
                and for 172 samples more.
            dtype: int16 or int32.
        """
        if np.dtype(dtype) not in (np.dtype(np.int16), np.dtype(np.int32)):
            raise TypeError(f"dtype must be int16 or int32, not {np.dtype(dtype)}")
        try:
            gain_db = operator.index(gain_db)
        except TypeError:
            raise TypeError(f"gain_db must be an integer, not {gain_db!r}") from None
        if gain_db.bit_length() > 31:
            raise ValueError(f"gain_db cannot be {gain_db}")
        self._set_up(
            {
                "ratio": whole("ratio", ratio),
                "format": format,
                "channels": whole("channels", channels),
                "interleave": interleave,
                "gain_db": gain_db,
                "keep_dc": bool(keep_dc),
                "bits": 8 * np.dtype(dtype).itemsize,
            }
        )

    def process(self, pdm: Samples) -> Array:
        """Takes whole words, as bytes or an array, and returns the samples now due.

        Several microphones give a row each. A block that is refused leaves the stream as it was.
        """
        words = Source(self._arguments["format"]).array(pdm)
        if words.ndim != 1:
            raise ValueError(f"PDM is one run of words, and cannot have the shape {words.shape}")
        if words.dtype.kind not in "iu" or words.itemsize not in (1, self._word_bytes):
            raise TypeError(f"an array of {words.dtype} does not hold {self._arguments['format']}")
        data = bytes_of(words.astype(words.dtype.newbyteorder("<"), copy=False))
        audio = self._stream.process(data)[0].view(f"i{self._arguments['bits'] // 8}")
        channels = self._arguments["channels"]
        return audio if channels == 1 else audio.reshape(-1, channels).T

    def reset(self) -> None:
        """Starts a new stream."""
        self._stream.reset()

    @property
    def delay(self) -> float:
        """Output k stands for the sound at output time k - `delay`."""
        return float(self._delay_bits / self._arguments["ratio"])

    @property
    def saturated(self) -> int:
        """How many values have saturated since the stream began."""
        return self._stream.losses()[0][2]

    def _set_up(self, arguments: dict[str, Any]) -> None:
        self._stream, self._delay_bits = _native.open_microphone(arguments)
        self._word_bytes = Source(arguments["format"]).layout(BYTE).group[1]
        self._arguments = arguments

    def __getstate__(self) -> dict[str, Any]:
        states = self._stream.save()
        return {"version": _PICKLE_VERSION, "arguments": self._arguments, "states": states}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError(f"this pickle has version {state['version']}: upgrade doppler-ffi")
        self._set_up(state["arguments"])
        self._stream.restore(state["states"], False)

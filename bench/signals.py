"""The data that every contender gets."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

PERIOD = 1 << 17


@functools.cache
def _arena(slot: int) -> NDArray[np.uint8]:
    """Each slot starts at its own offset in a page, so that no stream aliases another."""
    memory = np.empty((1 << 28) + 16384, np.uint8)
    return memory[-memory.ctypes.data % 4096 + 1344 * slot :]


@dataclass(frozen=True)
class Block:
    """The conditions of one measurement."""

    n: int
    clipping: bool = False
    aligned: bool = True

    def __str__(self) -> str:
        signal = "clipping" if self.clipping else "quiet"
        return f"{self.n} {signal} {'aligned' if self.aligned else 'unaligned'}"

    def room(self, dtype: str, values: int = 1, slot: int = 2) -> NDArray[Any]:
        """A buffer of `values` for each element. Unaligned means one value off a cache line."""
        size = np.dtype(dtype).itemsize
        start = 0 if self.aligned else size
        return _arena(slot)[start : start + size * values * self.n].view(dtype)

    def _fill(self, pattern: NDArray[Any], dtype: str, values: int, slot: int) -> NDArray[Any]:
        buffer = self.room(dtype, values, slot)
        buffer.reshape(-1, len(pattern))[:] = pattern.astype(dtype)
        return buffer

    def floats(self, dtype: str = "f4", values: int = 1, full_scale: float = 1.0) -> NDArray[Any]:
        """Uniform noise. When it clips, 40% of it is beyond a rail, as in real recordings."""
        peak = full_scale * (1 / 0.6 if self.clipping else 0.9)
        noise = np.random.default_rng(0).uniform(-peak, peak, min(PERIOD, values * self.n))
        return self._fill(noise, dtype, values, 0)

    def words(self, dtype: str, values: int = 1, slot: int = 0) -> NDArray[Any]:
        """Integers in the middle half of the range in slot 0, and outside it in slot 1.

        So slot 0 over slot 1 is a fraction, and no divisor is zero.
        """
        rng, count = np.random.default_rng(slot), min(PERIOD, values * self.n)
        half = 1 << (8 * np.dtype(dtype).itemsize - 2)
        magnitudes = rng.integers(0, half, count) + slot * half
        return self._fill(magnitudes * rng.choice([-1, 1], count), dtype, values, slot)

"""Designs the microphone's FIRs, and prints the constants of filter/microphone/taps.rs.

Frequencies are fractions of the audio rate. Each filter is symmetric, with an even length.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
PASSBAND = np.linspace(0, 0.4, 201)
STAGES = 5
UNIT = 2**30


def cosines(frequencies: Floats, rate: float, pairs: int) -> Floats:
    """The response of each pair of taps, from the outermost in."""
    return 2 * np.cos(2 * np.pi * np.outer(frequencies / rate, np.arange(pairs)[::-1] + 0.5))


def cic(frequencies: Floats, rate: float, ratio: int) -> Floats:
    return np.asarray((np.sinc(frequencies / rate) / np.sinc(frequencies / rate / ratio)) ** STAGES)


def minimax(rows: Floats, wanted: Floats) -> Floats:
    """Lawson's method: least squares, with ever more weight where the error is large."""
    weights = np.ones(len(wanted))
    for _ in range(300):
        root = np.sqrt(weights)
        taps = np.linalg.lstsq(rows * root[:, None], wanted * root)[0]
        weights *= np.abs(rows @ taps - wanted) + 1e-15
        weights /= weights.sum()
    return np.asarray(taps / (2 * taps.sum()), dtype=np.float64)


def fit(passband: Floats, stopband: Floats) -> Floats:
    """The taps that bring the rows of `passband` to 1, and those of `stopband` to 0."""
    return minimax(
        np.vstack([passband, stopband]), np.repeat([1, 0], [len(passband), len(stopband)])
    )


def show(name: str, taps: Floats) -> None:
    codes = np.rint(taps * UNIT).astype(int)
    codes[-1] += UNIT // 2 - codes.sum()
    print(f"pub(super) const {name}: [i32; {len(codes)}] = {codes.tolist()};")


def main() -> None:
    # The first filter need only clear what would fold onto the passband. It may droop.
    folding = np.linspace(1.6, 2.4, 401)
    by_two = fit(cosines(np.zeros(1), 4, 4), cosines(folding, 4, 4) * cic(folding, 4, 8)[:, None])
    droop = cosines(PASSBAND, 4, 4) @ by_two * cic(PASSBAND, 4, 16)
    # The other first filter is given the same droop, so that one last filter serves both.
    shape = cic(PASSBAND, 6, 8) / droop
    by_three = fit(cosines(PASSBAND, 6, 8) * shape[:, None], 30 * cosines(folding, 6, 8))
    stopband = np.linspace(0.6, 1, 201)
    before = cosines(stopband, 4, 4) @ by_two * cic(stopband, 4, 16)
    last = fit(
        cosines(PASSBAND, 2, 20) * droop[:, None],
        25 * cosines(stopband, 2, 20) * before[:, None],
    )
    for name, taps in ("BY_TWO", by_two), ("BY_THREE", by_three), ("LAST", last):
        show(name, taps)


if __name__ == "__main__":
    main()

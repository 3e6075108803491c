"""Designs the microphone's FIRs, and prints the constants of filter/microphone/taps.rs.

Frequencies are fractions of the audio rate. Each filter is symmetric, with an even length.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
PASSBAND = np.linspace(0, 0.4, 401)
STAGES = 5
UNIT = 2**19
FIRST_PAIRS, LAST_PAIRS = 5, 38


def cosines(frequencies: Floats, rate: float, pairs: int) -> Floats:
    """The response of each pair of taps, from the outermost in."""
    return 2 * np.cos(2 * np.pi * np.outer(frequencies / rate, np.arange(pairs)[::-1] + 0.5))


def cic(frequencies: Floats, ratio: int) -> Floats:
    """Of a CIC whose output has four times the audio rate."""
    return np.asarray((np.sinc(frequencies / 4) / np.sinc(frequencies / 4 / ratio)) ** STAGES)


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
    # The first filter need only clear what would fold below half the audio rate. It may droop.
    folding = np.linspace(1.5, 2, 401)
    first = fit(
        cosines(np.zeros(1), 4, FIRST_PAIRS),
        cosines(folding, 4, FIRST_PAIRS) * cic(folding, 4)[:, None],
    )

    def whole(frequencies: Floats) -> Floats:
        # The CIC's droop hardly depends on its ratio. That of 8 lies between the extremes.
        before = cosines(frequencies, 4, FIRST_PAIRS) @ first * cic(frequencies, 8)
        return cosines(frequencies, 2, LAST_PAIRS) * before[:, None]

    # The stopband deepens with frequency, as a modulator's noise rises.
    stopband = np.linspace(0.5, 1, 601)
    last = fit(whole(PASSBAND), whole(stopband) * 60 * stopband[:, None])
    show("FIRST", first)
    show("LAST", last)


if __name__ == "__main__":
    main()

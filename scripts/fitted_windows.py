"""Fits the resampler's sharp filters, and prints the core's filter/prototype/fitted.rs.

A filter of half-length L and cutoff c has the taps

    a(u) sin(2 pi c t) / (pi t) + b(u) cos(2 pi c t) / L,    where u = t / L.

Near its cutoff, its gain depends only on x = (f - c) L, and linearly on the polynomials a and b.
So one linear program gives the narrowest edge for any cutoff and length. The ripples must fall as
1 / x away from the edge, which keeps small what the far edge and the images add.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray
from scipy.optimize import linprog  # type: ignore[import-untyped]

Floats = NDArray[np.float64]

TERMS = 12
REJECTIONS_DB = (94, 101.7, 103.6, 107.7, 112.5, 118, 123, 128, 132.5, 138)
PASSBAND_RIPPLE = 6e-4
# From so far beyond each end of the transition, the ripples fall.
PASSBAND_KNEE, STOPBAND_KNEE = 0.7, 1.2
FAR_EDGE = 4.4
AWAY = np.concatenate([np.arange(1e-9, 6, 0.01), np.arange(6, 40, 0.04)])


def gains(x: Floats) -> Floats:
    """What each Chebyshev term of a and of b adds to a gain of 1/2, at each x."""
    nodes, weights = legendre.leggauss(400)
    u = (nodes + 1) / 2
    terms = chebyshev.chebvander(2 * u * u - 1, TERMS - 1) * weights[:, None] / 2
    angles = 2 * np.pi * np.outer(x, u)
    return np.hstack([-np.sin(angles) / (np.pi * u) @ terms, np.cos(angles) @ terms])


def fit(width: float, rejection_db: float) -> Floats | None:
    """The terms of an edge this wide, unless none meets the limits."""
    leak = 10 ** (-rejection_db / 20) * np.minimum(1, STOPBAND_KNEE / AWAY)
    ripple = PASSBAND_RIPPLE * np.minimum(1, PASSBAND_KNEE / AWAY)
    # The far edge's stopband lies at least this far into the passband's side.
    ripple = np.where(FAR_EDGE * width <= AWAY, leak, ripple)
    limits = np.concatenate([leak, ripple])
    errors = gains(np.concatenate([width / 2 + AWAY, -width / 2 - AWAY])) / limits[:, None]
    wanted = np.repeat([-0.5, 0.5], len(AWAY)) / limits
    # The last unknown is the worst error over its limit. With a(0) = 1, far gains are 0 and 1.
    worst = np.ones((len(limits), 1))
    result = linprog(
        np.eye(2 * TERMS + 1)[-1],
        A_ub=np.block([[errors, -worst], [-errors, -worst]]),
        b_ub=np.concatenate([wanted, -wanted]),
        A_eq=[np.pad((-1.0) ** np.arange(TERMS), (0, TERMS + 1))],
        b_eq=[1],
        bounds=(None, None),
    )
    return np.asarray(result.x[:-1]) if result.success and result.x[-1] <= 1 else None


def narrowest(rejection_db: float) -> tuple[float, Floats]:
    too_narrow, width = 150, 350
    while width - too_narrow > 1:
        middle = (too_narrow + width) // 2
        if fit(middle / 100, rejection_db) is None:
            too_narrow = middle
        else:
            width = middle
    terms = fit(width / 100, rejection_db)
    assert terms is not None
    return width / 100, terms


def main() -> None:
    print("//! Made by `scripts/fitted_windows.py`, which says how.\n\nuse super::Fitted;\n")
    print(f"#[rustfmt::skip]\npub(super) static FITTED: [Fitted; {len(REJECTIONS_DB)}] = [")
    for rejection_db in REJECTIONS_DB:
        width, terms = narrowest(rejection_db)
        print(f"    Fitted {{ rejection_db: {rejection_db:.1f}, width: {width:.2f}, polynomials: [")
        for series in terms.reshape(2, TERMS):
            powers = np.round(chebyshev.cheb2poly(series) * 1e10).astype(int)
            print(f"        {powers.tolist()},")
        print("    ] },")
    print("];")


if __name__ == "__main__":
    main()

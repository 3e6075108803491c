"""The CIC and the Q15 half-band of `doppler.resample`."""

from .._native import CIC, HalfbandDecimatorQ15

__all__ = ["CIC", "HalfbandDecimatorQ15"]

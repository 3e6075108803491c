"""doppler 0.75's classes, with its names, arguments, exceptions and bits. They need no doppler."""

from . import arith, cvt, resample

__all__ = ["arith", "cvt", "resample"]

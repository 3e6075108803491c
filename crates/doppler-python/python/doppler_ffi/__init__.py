"""doppler's fixed-point classes many times faster, and our own filters for numpy.

`patch` puts the classes of `compat` into an installed doppler. `resample` and `Resampler` tune and
change a rate, and `decode` and `encode` convert wire formats. `cic` has the precise CIC, `pruned`
the models of hardware CICs, and `fixed` Q15 and Q31 arithmetic.
"""

from . import cic, compat, fixed, pruned
from ._native import __version__
from ._patch import Patch, patch
from ._resample import Resampler, resample
from ._wire import decode, encode, formats

__all__ = [
    "Patch",
    "Resampler",
    "__version__",
    "cic",
    "compat",
    "decode",
    "encode",
    "fixed",
    "formats",
    "patch",
    "pruned",
    "resample",
]

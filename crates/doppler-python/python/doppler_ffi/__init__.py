"""doppler's fixed-point classes many times faster, and our own filters for numpy.

`read` and `write` open and make recordings. `resample` and `Resampler` tune and change a rate, and
`decode` and `encode` convert wire formats. `Microphone` is the firmware's PDM filter. `cic` has the
precise CIC, `pruned` the models of hardware CICs, and `fixed` Q15 and Q31 arithmetic. `patch` puts
the classes of `compat` into an installed doppler.
"""

from . import cic, compat, fixed, pruned
from ._microphone import Microphone
from ._native import __version__
from ._patch import Patch, patch
from ._read import Reader, Recording, read
from ._resample import Resampler, resample
from ._wire import decode, encode, formats
from ._write import Writer, write

__all__ = [
    "Microphone",
    "Patch",
    "Reader",
    "Recording",
    "Resampler",
    "Writer",
    "__version__",
    "cic",
    "compat",
    "decode",
    "encode",
    "fixed",
    "formats",
    "patch",
    "pruned",
    "read",
    "resample",
    "write",
]

"""Gets the recorded doorbell out from beside a strong carrier, with numpy and rtl_433 alone."""

import json
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import numpy as np

import doppler_ffi

assert {each.name for each in distributions()} == {"doppler-ffi", "numpy"}
assert Path(doppler_ffi.__file__).is_relative_to(sys.prefix)


def ids(samples):
    doppler_ffi.encode(samples, "cf32").tofile("bell_868.3M_250k.cf32")
    lines = subprocess.check_output(
        ["rtl_433", "-c", "0", "-F", "json", "-r", "bell_868.3M_250k.cf32"]
    )
    return {json.loads(line)["id"] for line in lines.splitlines()}


# numpy raises the rate, so that no fault of ours can cancel.
bell = doppler_ffi.decode(Path(sys.argv[1]).read_bytes(), "cu8", center=127.5)
spectrum = np.fft.fft(bell, 400_000)
wide = np.fft.ifft(np.insert(spectrum, 200_000, np.zeros(3_440_000))) * 9.6
turns = 2j * np.pi * np.arange(len(wide)) / 2.4e6
crowded = wide * np.exp(turns * 600e3) + 25 * np.exp(turns * 750e3)

assert ids(doppler_ffi.resample(crowded, 2.4e6, 250e3, shift=-600e3, gain=-3)) == {903989}
assert not ids(doppler_ffi.resample(crowded, 2.4e6, 250e3, shift=600e3, gain=-3))
print("rtl_433 decoded the doorbell")

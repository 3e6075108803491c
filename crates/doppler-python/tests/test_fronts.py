"""The same settings give the same samples, or the same refusal, in Rust, C, Python and the tool."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from doppler_ffi import encode, resample

DOWN = {"in_rate": 2.4e6, "out_rate": 250e3}
UP = {"in_rate": 44100, "out_rate": 48000}


def in_other_fronts(data, format, is_real, settings, folder):
    """The finished process of each, by its name."""
    numbers = {name: value for name, value in settings.items() if name != "track"}
    words = [format, "real" if is_real else "complex", *(f"{k}={v}" for k, v in numbers.items())]
    flags = [f"--{k.removeprefix('in_').replace('_', '-')}={v}" for k, v in numbers.items()]
    flags += ["--from", format, "--to", "rf32_le" if is_real else "cf32_le"]
    if track := settings.get("track"):
        words += [word for time, offset in track for word in (f"time={time}", f"offset={offset}")]
        np.savetxt(folder / "track.csv", track, delimiter=",")
        flags += ["--track", folder / "track.csv"]
    fronts = Path(os.environ["DOPPLER_FRONTS"])
    commands = {
        "Rust": [fronts / "rust", *words],
        "C": [fronts / "c", *words],
        "the tool": [os.environ["DOPPLER_IQ"], "resample", "-", "-", *flags],
    }
    return {k: subprocess.run(v, input=data, capture_output=True) for k, v in commands.items()}


@pytest.mark.parametrize(
    "settings",
    [
        DOWN,
        UP,
        {"in_rate": 48000, "out_rate": 48001},
        {"in_rate": 48000, "out_rate": 48000, "shift": 7000},
        DOWN | {"shift": -600e3, "gain": 6},
        DOWN | {"shift": -1.17e6},
        DOWN | {"tune": 100.3e6, "frequency": 100e6},
        UP | {"shift": 1000},
        DOWN | {"passband": 0.3, "rejection": 70},
        DOWN | {"stopband": 0.6},
        DOWN | {"stopband": 0.3},
        DOWN | {"bandwidth": 12.5e3},
        DOWN | {"ppm": 31.5, "frequency": 868e6},
        DOWN | {"ppm": -20, "frequency": 0},
        DOWN | {"remove_dc": 500, "center": 0.25},
        DOWN | {"track": [(0, 0), (0.01, 900), (0.03, -400)]},
    ],
    ids=str,
)
@pytest.mark.parametrize("format", ["cu8", "cf32_le", "ri16_le"])
def test_the_samples_are_the_same(noise, tmp_path, format, settings):
    data = encode(noise if format[0] == "c" else noise.real, format).tobytes()
    y = resample(data, format=format, **settings)
    assert y.any()
    for name, done in in_other_fronts(
        data, format, y.dtype.kind == "f", settings, tmp_path
    ).items():
        assert done.returncode == 0, (name, done.stderr)
        assert done.stdout == y.tobytes(), name


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (DOWN | {"shift": 1.3e6}, "shift"),
        (UP | {"shift": 5000}, "shift"),
        (DOWN | {"ppm": 50}, "cent"),
        (DOWN | {"tune": 100e6}, "tune"),
        (DOWN | {"center": 100e6}, "frequency"),
        (DOWN | {"passband": 0.4, "stopband": 0.3}, "stopband"),
        (DOWN | {"passband": 0.3, "bandwidth": 1e4}, "bandwidth"),
        (DOWN | {"rejection": 200}, "rejection"),
        (DOWN | {"track": [(1.7e9, 10e3), (1.7e9 + 600, -10e3)]}, "track"),
        (DOWN | {"track": [(0, 0), (0.01, 900)]}, "track"),
    ],
    ids=str,
)
def test_the_refusals_are_the_same(noise, tmp_path, settings, cause):
    data = encode(noise, "cu8").tobytes()
    with pytest.raises(ValueError, match=cause):
        resample(data, format="cu8", **settings)
    for name, done in in_other_fronts(data, "cu8", False, settings, tmp_path).items():
        assert done.returncode in (1, 2), name
        # C's `process` has only a status to give.
        assert re.search(cause, done.stderr.decode()) or (name, cause) == ("C", "track"), name

"""doppler's own test suites, with our library preloaded in place of its fixed-point layer."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

WHOLE_LIBRARY = os.environ["DOPPLER_FFI_LIBRARY"]
LIBRARY = str(Path(WHOLE_LIBRARY).with_name("libdoppler_ffi_preload.so"))
OUR_SYMBOLS = set((Path(__file__).parent.parent / "abi/symbols.txt").read_text().split())
SUITES = ["cvt/tests", "arith/tests", "resample/tests/test_cic.py"]
SUITES += ["resample/tests/test_RateConverter.py", "resample/tests/test_hbdecim_q15.py"]
releases = pytest.mark.parametrize("release", os.environ["DOPPLER_RELEASES"].split())

# One documented difference in each extension module, and one in the half-band.
PROBE = """
import numpy as np
from doppler import arith, cvt, resample

def refuses(action):
    try:
        action()
    except (ValueError, MemoryError):
        return True
    return False

blob = bytearray(resample.CIC(4).get_state())
blob[144] = 9
print(
    refuses(lambda: cvt.F32ToI16(float("inf"))),
    int(arith.shr_i64(np.array([2**63 - 1]), 1)[0]) == 2**62,
    refuses(lambda: resample.CIC(4).set_state(bytes(blob))),
    refuses(lambda: resample.HalfbandDecimatorQ15(np.full(4, np.nan, "f4"))),
)
"""
CIC_STREAM = """
import numpy as np
from doppler import resample

cic = resample.CIC(4)
print(cic.decimate(np.linspace(-3, 3j, 42, dtype="c8")).tobytes().hex(), cic.get_state().hex())
"""


def python(release, *arguments, **environment):
    root = Path(os.environ["DOPPLER_WHEELS"]) / release
    environment = {**os.environ, "PYTHONPATH": str(root), **environment}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@releases
def test_their_suites_pass_and_bind_to_us(release, tmp_path):
    tracing = {"LD_DEBUG": "bindings", "LD_DEBUG_OUTPUT": str(tmp_path / "trace")}
    suites = [f"doppler/{suite}" for suite in SUITES]
    arguments = ["-m", "pytest", "-q", "-c", os.devnull, "-p", "no:cacheprovider", "--rootdir=."]
    summary = python(release, *arguments, *suites, LD_PRELOAD=LIBRARY, **tracing).splitlines()[-1]
    assert " passed" in summary and "skipped" not in summary

    trace = "".join(path.read_text() for path in tmp_path.iterdir())
    pattern = r"binding file \S+/doppler/(\w+)/\S+ \[0\] to (\S+) \[0\]: normal symbol `(\w+)'"
    bindings = {row for row in re.findall(pattern, trace) if row[2] in OUR_SYMBOLS}
    for _, target, symbol in bindings:
        assert (target == LIBRARY) != symbol.startswith(("cic_", "dp_cic_")), symbol
    bindings = {row for row in bindings if row[1] == LIBRARY}
    assert {module for module, _, _ in bindings} >= {"cvt", "arith", "resample"}
    assert any(symbol.endswith("hbdecim_q15_execute") for _, _, symbol in bindings)
    print(f"\ndoppler {release} under preload: {summary}; {len(bindings)} bindings to us")


@releases
def test_their_calls_run_our_code(release):
    assert python(release, "-c", PROBE) == "False False False False"
    assert python(release, "-c", PROBE, LD_PRELOAD=LIBRARY) == "True True False True"


@releases
def test_their_cic_keeps_its_samples_and_its_blob(release):
    assert python(release, "-c", CIC_STREAM, LD_PRELOAD=LIBRARY) == python(
        release, "-c", CIC_STREAM
    )


@pytest.mark.parametrize("release", ["0.37.3", "0.75.0"])
def test_the_whole_library_replaces_their_cic_too(release):
    assert python(release, "-c", PROBE, LD_PRELOAD=WHOLE_LIBRARY) == "True True True True"

"""doppler's classes, and `patch`."""

import copy
import os
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from later_doppler import VARIANTS

import doppler_ffi
from doppler_ffi import _native
from doppler_ffi.compat import arith, cvt, resample

# mk/tools.mk installs these.
RELEASES = "0.37.3 0.38.1 0.39.0 0.42.0 0.43.1 0.49.0 0.57.0 0.58.0 0.66.0 0.75.0".split()  # noqa: SIM905
PYTEST = ["-m", "pytest", "-q", "-c", os.devnull, "--rootdir=.", "-p", "no:cacheprovider"]
THEIR_TESTS = [
    "cvt/tests",
    "arith/tests",
    "resample/tests/test_cic.py",
    "resample/tests/test_hbdecim_q15.py",
]


@pytest.mark.parametrize("release", RELEASES)
def test_dopplers_own_tests_pass_on_our_classes(run_with_doppler, release):
    paths = [Path(os.environ["DOPPLER_WHEELS"], release, "doppler", path) for path in THEIR_TESTS]
    report = run_with_doppler(release, *PYTEST, "-p", "patched_doppler", *paths)
    assert int(re.search(r"(\d+) passed", report)[1]) >= (303 if release == "0.75.0" else 200)


@pytest.mark.parametrize("release", RELEASES)
def test_outputs_and_blobs_are_dopplers(run_with_doppler, release):
    run_with_doppler(
        release, *PYTEST, "--noconftest", Path(__file__).with_name("beside_doppler.py")
    )


def test_a_patch_can_be_undone(run_with_doppler):
    program = """
import doppler.cvt as cvt, doppler_ffi
theirs = cvt.ADC
patch = doppler_ffi.patch()
assert patch["doppler.cvt.ADC"] is theirs
assert cvt.ADC is cvt.iq.ADC is doppler_ffi.compat.cvt.ADC
with doppler_ffi.patch() as again:
    assert not again
assert cvt.ADC is not theirs
patch.undo()
assert cvt.ADC is cvt.iq.ADC is cvt.cvt.ADC is theirs
"""
    run_with_doppler("0.75.0", "-c", program)


@pytest.mark.parametrize("release", RELEASES)
def test_the_probe_finds_what_the_release_is_known_for(run_with_doppler, release):
    program = """
import doppler, doppler.resample, doppler_ffi
with doppler_ffi.patch() as known:
    cic = doppler.resample.CIC
doppler.__version__ = "1.0.0"
probed = doppler_ffi.patch()
assert (dict(probed), probed.left) == (dict(known), {}), probed.left
assert doppler.resample.CIC is cic
"""
    run_with_doppler(release, "-c", program)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_changed_class_stays_dopplers(run_with_doppler, variant):
    run_with_doppler("0.75.0", "-m", "later_doppler", variant)


def test_the_probe_as_a_command(run_with_doppler):
    (line,) = run_with_doppler("0.75.0", "-m", "doppler_ffi", "probe").splitlines()
    assert line.startswith("These agree: ") and len(line.split()) == 2 + 32


def test_patch_says_that_doppler_is_missing():
    with pytest.raises(ImportError, match="pip install doppler-dsp"):
        doppler_ffi.patch()


@pytest.mark.parametrize(
    ("make", "method", "dtype"),
    [
        (lambda: cvt.F32ToUQ15(3.0), "steps", "f4"),
        (lambda: cvt.ADC(12, 40, 1), "steps", "f4"),
        (lambda: cvt.I16ToF32(3.0), "steps", "i2"),
        (lambda: cvt.U8ToF32("midpoint"), "steps", "u1"),
        (lambda: resample.CIC(8), "decimate", "c8"),
        (lambda: _native.CIC37(8), "decimate", "c8"),
        (lambda: resample.HalfbandDecimatorQ15([0.1, 0.4, 0.4, 0.1]), "execute", "i2"),
    ],
)
def test_copies_carry_on(make, method, dtype):
    x, original = np.arange(46).astype(dtype), make()
    getattr(original, method)(x)
    copies = [copy.copy(original), copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
    expected = getattr(original, method)(x)
    for each in copies:
        assert np.array_equal(getattr(each, method)(x), expected)


def test_an_accumulator_pickles():
    assert pickle.loads(pickle.dumps(arith.AccQ8(-7))).get() == -7


def test_what_doppler_leaves_unwritten_is_zero():
    assert arith.add_q15([1, 2, 3], [1]).tolist() == [2, 0, 0]


def test_out_may_overlap_the_input():
    out = np.zeros(1000, np.float32)
    x = out.view(np.int16)[:1000]
    x[:] = np.arange(1000)
    assert np.array_equal(cvt.I16ToF32(1).steps(x, out), np.arange(1000))

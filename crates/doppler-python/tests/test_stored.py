"""Pickles that a release made open unaided, and give what that release would have given."""

import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest

from doppler_ffi import Resampler, cic, pruned

STORED = dict(np.load(Path(__file__).parent / "stored/version-1.npz"))


def cases(group):
    return [key[: -len("/block")] for key in STORED if key.startswith(group) and "/block" in key]


def opened(case):
    return pickle.loads(STORED[f"{case}/pickle"].tobytes())


@pytest.mark.filterwarnings("ignore:the input ends within a sample")
@pytest.mark.parametrize("is_pickled_again", [False, True])
@pytest.mark.parametrize("case", cases("stream"))
def test_a_stream_resumes(case, is_pickled_again):
    stream = opened(case)
    if is_pickled_again:
        stream = pickle.loads(pickle.dumps(stream))
    results = {"output": stream.process(STORED[f"{case}/block"]), "tail": stream.finish()}
    if case == "stream/delay left in":
        # That version lost these outputs.
        assert len(results.pop("tail")) == stream.delay
    level = np.sqrt(np.mean(np.abs(STORED[f"{case}/output"].astype(complex)) ** 2))
    for part, y in results.items():
        expected = STORED[f"{case}/{part}"]
        assert (y.dtype, y.shape) == (expected.dtype, expected.shape)
        if isinstance(stream, Resampler):
            assert np.sqrt(np.mean(np.abs(y - expected) ** 2)) < 1e-6 * level
        else:
            assert np.array_equal(y, expected)
    assert tuple(getattr(stream, "losses", ())) == tuple(STORED[f"{case}/losses"])
    assert not vars(stream)


@pytest.mark.parametrize("case", cases("compat"))
def test_dopplers_classes_resume(case):
    instance = opened(case)
    y = getattr(instance, str(STORED[f"{case}/method"]))(STORED[f"{case}/block"])
    assert np.array_equal(instance.get() if y is None else y, STORED[f"{case}/output"])


def test_values_are_the_same():
    assert opened("values") == [
        cic.Design(3, 8, 2).with_compensator(0.1, 15),
        pruned.Widths.for_decimator(cic.Design(7, 3, 2), 16, 12),
        cic.Losses(1, 2, 3),
        pruned.PredictedError(1, 2, 3, 4),
    ]


@pytest.mark.parametrize("case", cases("stream"))
def test_a_pickle_has_a_version_and_no_private_names(case):
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(opened(case)))]
    assert "version" in words
    assert not [word for word in words if isinstance(word, str) and "._" in f".{word}"]


def test_a_later_version_is_refused():
    stream = Resampler(2, 1)
    with pytest.raises(ValueError, match="version 3"):
        stream.__setstate__(stream.__getstate__() | {"version": 3})

"""A sequence as `shift` or `tune`, against a resampler for each."""

import pickle

import numpy as np
import pytest

from doppler_ffi import Resampler, encode, resample

RATES = 2.4e6, 24e3
# A few take a lane each, and many share an FFT. The last reaches past the recording's edge.
SHIFTS = {"few": [-3e5, 0], "many": [*np.linspace(-1e6, 1e6, 20), 1.197e6]}


@pytest.mark.parametrize("shifts", SHIFTS.values(), ids=SHIFTS)
def test_each_channel_is_one_resamplers(shifts):
    time = np.arange(300_000) / RATES[0]
    x = sum(0.04 * np.exp(2j * np.pi * (100 * at - by) * time) for at, by in enumerate(shifts))
    x *= np.hanning(len(x))
    y = resample(x, *RATES, shifts, bandwidth=12.5e3)
    expected = [resample(x, *RATES, shift, bandwidth=12.5e3) for shift in shifts]
    assert (y.dtype, y.shape, y.flags.c_contiguous) == (np.complex64, (len(shifts), 3000), True)
    assert np.abs(y - expected).max() < 0.04 * 0.0025
    tune = 1e8 - np.array(shifts)
    assert np.allclose(
        resample(x, *RATES, tune=tune, frequency=1e8, bandwidth=12.5e3), y, atol=1e-6
    )


@pytest.mark.parametrize("shifts", SHIFTS.values(), ids=SHIFTS)
def test_a_stream_and_its_pickle_give_the_same_bits(noise, shifts):
    data, settings = encode(np.tile(noise, 3), "cs12"), {"format": "cs12", "remove_dc": 500}
    stream, blocks = Resampler(*RATES, shifts, **settings), []
    assert stream.finish().shape == (len(shifts), 0)
    for block in np.split(data, [0, 1, 20_000, 100_001]):
        stream = pickle.loads(pickle.dumps(stream))
        blocks.append(stream.process(block))
    y = np.concatenate([*blocks, stream.finish()], axis=1)
    assert np.array_equal(y, resample(data, *RATES, shifts, **settings))


def test_the_new_axis_comes_first(noise):
    frames, shifts = noise.real.reshape(-1, 2).copy(), range(1000, 4000, 1000)
    expected = np.stack([resample(column, 48e3, 8e3, shifts) for column in frames.T], axis=2)
    assert np.array_equal(resample(frames, 48e3, 8e3, shifts, axis=0), expected)
    stream = Resampler(48e3, 8e3, shifts, axis=0)
    assert np.array_equal(np.concatenate([stream.process(frames), stream.finish()], 1), expected)
    assert resample(noise, 2, 1, [0]).shape == (1, 30000)
    assert resample(np.zeros((0, 10)), 2, 1, [0, 0.1]).shape == (2, 0, 5)
    with pytest.warns(RuntimeWarning, match="last 1 byte"):
        assert resample(bytes(9), 2, 1, [0, 0.1], format="cu8").shape == (2, 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Resampler(*RATES, []), "channels"),
        (lambda: Resampler(*RATES, [0] * 1025), "1024"),
        (lambda: Resampler(*RATES, [0, 2e6]), "shift"),
        (lambda: Resampler(*RATES, [0, 1], tune=5), "not both"),
        (lambda: Resampler(*RATES, 5, tune=[0, 1]), "not both"),
        (lambda: Resampler(*RATES, [0, 1], track=[(0, 0), (1, 0)]), "track"),
        (lambda: Resampler(*RATES, [0, 1], aligned=False), "aligned"),
        (lambda: Resampler(*RATES, [0, 1]).retune(5), "sequence"),
        (lambda: Resampler(*RATES).retune([0, 1]), "sequence"),
        (lambda: Resampler(*RATES, [0, 1]).overhang, "only that one"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

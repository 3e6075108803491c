"""`resample` and `Resampler`, against tones."""

import tracemalloc

import numpy as np
import pytest

from doppler_ffi import Resampler, decode, encode, resample


def test_a_tone_is_moved_and_keeps_its_time():
    y = resample(np.exp(2j * np.pi * 610e3 / 2.4e6 * np.arange(48000)), 2.4e6, 250e3, -600e3)
    assert (y.dtype, y.shape) == (np.complex64, (5000,))
    assert np.abs(y - np.exp(2j * np.pi * 10e3 / 250e3 * np.arange(5000)))[99:-99].max() < 2e-3


def level_db(y):
    return 20 * np.log10(np.abs(y[len(y) // 4 : -len(y) // 4]).max() + 1e-30)


def tone(frequency, rate, length=48000):
    return np.exp(2j * np.pi * frequency / rate * np.arange(length))


def test_nothing_aliases_by_default():
    assert level_db(resample(tone(8500, 48000).real, 48000, 16000)) < -100
    assert level_db(resample(tone(126e3, 2.4e6), 2.4e6, 240e3)) < -100
    assert level_db(resample(tone(8500, 48000).real, 48000, 16000, stopband=0.6)) > -30


def test_what_lies_outside_the_recording_is_silent():
    assert level_db(resample(tone(-1.15e6, 2.4e6), 2.4e6, 250e3, -1.17e6)) < -100
    assert abs(level_db(resample(tone(1.15e6, 2.4e6), 2.4e6, 250e3, -1.17e6))) < 0.01
    low, high = Resampler(2.4e6, 250e3, -1.17e6).overhang
    assert low < 80e3 < high


def test_finish_gives_the_rest_when_the_delay_is_left_in():
    x, stream = np.zeros(3000), Resampler(3, 1, aligned=False)
    x[-3] = 1
    y = np.concatenate([stream.process(x), stream.finish()])
    assert y.argmax() == 999 + stream.delay


def test_tune_is_a_shift_from_the_centre(noise):
    y = resample(noise, 2.4e6, 250e3, tune=100.3e6, frequency=100e6)
    assert np.array_equal(y, resample(noise, 2.4e6, 250e3, -300e3))


def test_a_centre_for_each_of_i_and_q():
    data = bytes([120, 131] * 3000)
    assert level_db(resample(data, 3, 1, format="cu8", center=[120, 131])) < -120
    assert level_db(resample(data, 3, 1, format="cu8", center=120)) > -30
    assert decode(data[:2], "cu8", center=(88, 67)) == 0.25 + 0.5j
    assert decode(data[:2], "cu8", center=(99, 56), swap_iq=True) == 0.25 + 0.5j


def test_recent_settings_are_not_confused(noise):
    def run(corner):
        stream = Resampler(1000, 500, remove_dc=corner)
        y = resample(noise, 1000, 500, remove_dc=corner)
        assert np.array_equal(np.concatenate([stream.process(noise), stream.finish()]), y)
        return y.tobytes()

    assert run(1) != run(True) == run(np.True_) == run(10)


def test_a_stream_split_anywhere_gives_the_same_bits(noise, rng):
    data, stream = encode(noise, "cs12"), Resampler(48000, 44100, 1e3, format="cs12")
    for _ in range(2):
        blocks = np.split(data, np.sort(rng.integers(len(data), size=30)))
        y = np.concatenate([*(stream.process(bytes(block)) for block in blocks), stream.finish()])
        assert np.array_equal(y, resample(decode(data, "cs12"), 48000, 44100, 1e3))


def test_retuning():
    stream = Resampler(1000, 500, complex_output=True)
    stream.retune(50)
    for shift in 50, -120:
        y = stream.process(np.ones(4000))[-100:]
        assert np.allclose(np.angle(y[1:] / y[:-1]) * 500 / (2 * np.pi), shift, atol=0.01)
        stream.retune(-120)
    real = Resampler(1000, 500)
    real.process(np.ones(9))
    with pytest.raises(ValueError, match="complex_output"):
        real.retune(5)


def test_any_layout_in_memory(noise):
    expected = resample(noise, 5, 3)
    frozen = np.frombuffer(b"\0" + noise.tobytes(), noise.dtype, offset=1)
    for x in frozen, noise.astype(">c8"), np.repeat(noise, 2)[::2], noise[::-1].copy()[::-1]:
        assert np.array_equal(resample(x, 5, 3), expected)
    codes = (noise.real * 30000).astype(np.int16)
    assert np.array_equal(resample(codes.astype(">i2"), 5, 3), resample(codes / 32768, 5, 3))
    for pairs in codes.reshape(-1, 2), codes.astype(">i2"), memoryview(codes):
        y = resample(pairs, 5, 3, format="cs16")
        assert np.array_equal(y, resample((codes / 32768).view(complex), 5, 3))


@pytest.mark.parametrize("axis", [0, 1, -1, -2])
def test_channels(noise, axis):
    x = noise.reshape(30, 40, 50)
    expected = np.apply_along_axis(resample, axis, x[:, :4, :5], 3, 2)
    assert np.array_equal(resample(x[:, :4, :5], 3, 2, axis=axis), expected)
    stream = Resampler(3, 2, axis=axis)
    y = np.concatenate([stream.process(x[:, :4, :5]), stream.finish()], axis)
    assert np.array_equal(y, expected)


def test_empty_input(noise):
    assert resample([], 2, 1).shape == (0,)
    assert resample(b"", 2, 1, format="cu8").dtype == np.complex64
    assert resample(np.zeros((0, 10)), 2, 1).shape == (0, 5)
    assert resample(np.zeros((3, 0)), 2, 1).shape == (3, 0)
    stream = Resampler(2, 1)
    blocks = [stream.finish(), *map(stream.process, [[], noise, []]), stream.finish()]
    assert np.array_equal(np.concatenate(blocks), resample(noise, 2, 1))


def test_contiguous_input_is_not_copied():
    x = np.zeros((2, 500_000), ">c8")
    tracemalloc.start()
    assert resample(x, 100, 1).shape == (2, 5000)
    assert Resampler(100, 1, format="cu8").process(x.view(np.uint8).data).size > 30_000
    assert resample(x.view(">f4").reshape(-1, 2), 100, 1, axis=0).shape == (10000, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10


def test_a_broken_last_sample_is_reported():
    with pytest.warns(RuntimeWarning, match="last 1 byte"):
        assert len(resample(bytes(9), 1, 1, format="cu8")) == 4


@pytest.mark.parametrize(
    ("x", "settings", "error", "cause"),
    [
        (b"ab", {}, TypeError, "format"),
        (memoryview(b"ab"), {}, TypeError, "format"),
        ([1, 2], {}, TypeError, "int64"),
        (["a"], {}, TypeError, "U1"),
        (1.0, {}, ValueError, "dimension"),
        ([1.0], {"axis": 1}, ValueError, "axis"),
        (np.ones(2), {"format": "cu8"}, TypeError, "float64 does not hold cu8"),
        (b"", {"format": "cu9"}, ValueError, "cu9"),
        ([1.0], {"shift": np.nan}, ValueError, "shift"),
        ([1.0], {"gain": "6"}, TypeError, "gain"),
        ([1.0], {"passband": 0.5}, ValueError, "passband"),
        ([1.0], {"passband": 0.3, "bandwidth": 0.1}, ValueError, "bandwidth"),
        ([1.0], {"shift": [[1]]}, TypeError, "shift"),
        ([1.0], {"center": "1"}, TypeError, "center"),
        ([1.0], {"center": (0, 0.1)}, ValueError, "real"),
        ([1j], {"center": 100e6}, ValueError, "frequency"),
        ([1j], {"ppm": 1}, ValueError, "frequency"),
        ([1.0], {"track": [1, 2]}, ValueError, "track"),
        ([1.0], {"track": [(2, 0), (1, 0)]}, ValueError, "track"),
    ],
)
def test_mistakes_are_named(x, settings, error, cause):
    with pytest.raises(error, match=cause):
        resample(x, 2, 1, **settings)


def test_a_stream_keeps_its_kind(noise):
    stream = Resampler(2, 1)
    with pytest.raises(ValueError, match="is axis right"):
        Resampler(2, 1, axis=-1).process(np.zeros((3_000_000, 2), np.int8))
    stream.process(noise)
    stream.process(noise.astype(">c8"))
    with pytest.raises(TypeError, match="began with complex64"):
        stream.process(noise.real)
    with pytest.raises(ValueError, match="channels"):
        stream.process(noise.reshape(2, -1))

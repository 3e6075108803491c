"""Which axis is time, where I and Q lie, and arrays that are more than their values."""

import numpy as np
import pytest

from doppler_ffi import Resampler, cic, decode, encode, fixed, pruned, resample

DESIGN = cic.Design(3)
FILTERS = {
    "resample": lambda x, **more: resample(x, 44100, 16000, **more),
    "Resampler": lambda x, **more: Resampler(44100, 16000, **more).process(x),
    "Decimator": lambda x, **more: cic.Decimator(DESIGN, **more).process(x),
    "Interpolator": lambda x, **more: cic.Interpolator(DESIGN, **more).process(x),
}
MODEL = {
    "pruned": lambda x, **more: pruned.Decimator(
        DESIGN, pruned.Widths.for_decimator(DESIGN, 16), **more
    ).process(x)
}


@pytest.fixture
def codes(rng):
    return rng.integers(-20000, 20000, (3000, 2, 2), dtype=np.int16)


@pytest.mark.parametrize("run", (FILTERS | MODEL).values(), ids=FILTERS | MODEL)
def test_frames_need_their_axis(codes, run):
    stereo = codes[:, 0]
    with pytest.raises(ValueError, match="axis=0"):
        run(stereo)
    assert np.array_equal(run(stereo, axis=0), run(stereo.T.copy()).T)
    assert len(run(stereo[:40], axis=-1)) == 40


def test_a_streams_later_blocks_may_be_short(codes):
    x = codes.reshape(4, -1).view(np.uint8)
    stream = Resampler(2, 1, format="cu8")
    blocks = [*map(stream.process, np.split(x, [100, 101, 103], 1)), stream.finish()]
    assert np.array_equal(np.concatenate(blocks, 1), resample(x, 2, 1, format="cu8"))


@pytest.mark.parametrize(
    "run", [*FILTERS.values(), lambda x, **more: decode(x, **more)], ids=[*FILTERS, "decode"]
)
def test_channels_of_pairs(codes, run):
    expected = np.stack([run(codes[:, at].tobytes(), format="cs16") for at in (0, 1)])
    for axis in 0, -3:
        assert np.array_equal(run(codes, format="cs16", axis=axis), expected.T)
    for axis in None, -1, -2, 1:
        assert np.array_equal(run(codes.swapaxes(0, 1), format="cs16", axis=axis), expected)


def test_frames_of_pairs_need_their_axis(codes):
    with pytest.raises(ValueError, match="axis=0"):
        resample(codes, 2, 1, format="cs16")


@pytest.mark.parametrize("format", ["ri16", "ri8", "ri24_le", "rf32_be", "cu8", "cs12", "cf32"])
def test_frames_are_encoded_as_frames(noise, format):
    frames = (noise if format[0] == "c" else noise.real)[:600].reshape(-1, 2)
    data = encode(frames, format, axis=0)
    assert data.tobytes() == encode(frames.ravel(), format).tobytes()
    assert np.array_equal(decode(data, format, axis=0).ravel(), decode(data.tobytes(), format))


def test_frames_of_packed_samples_are_refused():
    for axis, cause in (0, "reshape"), (None, "axis=0"):
        with pytest.raises(ValueError, match=cause):
            encode(np.zeros((64, 2)), "pdm", axis=axis)


@pytest.mark.parametrize(
    "run",
    [
        *(FILTERS | MODEL).values(),
        lambda x: resample([x, x], 2, 1),
        lambda x: decode(x, "ri16"),
        lambda x: encode(x / 32768, "ri16"),
        lambda x: fixed.add(x, 1),
    ],
)
def test_masked_values_are_refused(codes, run):
    x = np.ma.array(codes[:, 0, 0], mask=False)
    assert np.array_equal(run(x), run(x.data))
    x[7] = np.ma.masked
    with pytest.raises(ValueError, match="masked"):
        run(x)


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i2", "u1"])
@pytest.mark.parametrize(
    "settings", [{}, {"remove_dc": True, "gain": 3}, {"ppm": 20, "frequency": 1e8}, {"shift": 50}]
)
@pytest.mark.parametrize("rates", [(44100, 48000), (48000, 16000)])
def test_interleaved_stereo_has_each_channels_bits(codes, dtype, rates, settings):
    x = codes[:, 0].astype(dtype)
    if x.dtype.kind == "f":
        x[500, 0], x[2000, 1] = np.nan, np.inf
    expected = np.stack([resample(channel, *rates, **settings) for channel in x.T], 1)
    stream = Resampler(*rates, axis=0, **settings)
    blocks = [stream.process(x[:999]), stream.process(np.asfortranarray(x[999:])), stream.finish()]
    for y in resample(x, *rates, axis=0, **settings), np.concatenate(blocks):
        assert y.dtype == expected.dtype
        assert np.array_equal(y, expected, equal_nan=True)

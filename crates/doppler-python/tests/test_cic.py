"""The precise CIC and the pruned models, against convolution."""

import numpy as np
import pytest

from doppler_ffi import cic, pruned

DESIGN = cic.Design(5, 3, 2)
BOX = np.ones(10, np.int64)
TAPS = np.convolve(np.convolve(BOX, BOX), BOX)


def down(x):
    return np.convolve(x, TAPS)[4 : len(x) : 5]


def up(x):
    return np.convolve(np.kron(x, [1, 0, 0, 0, 0]), TAPS)[: 5 * len(x)]


@pytest.fixture
def codes(rng):
    return rng.integers(-32768, 32768, (1000, 2), dtype=np.int16)


@pytest.mark.parametrize(("kind", "reference"), [(cic.Decimator, down), (cic.Interpolator, up)])
def test_precise(codes, kind, reference):
    expected = np.apply_along_axis(reference, 0, codes)
    assert np.array_equal(kind(DESIGN, output="raw", axis=0).process(codes), expected)
    paired = kind(DESIGN, output="raw", format="ci16_le")
    assert np.array_equal(paired.process(codes), expected)
    y = kind(DESIGN).process(codes[:, 0])
    assert y.dtype == np.float32
    assert np.allclose(y, expected[:, 0] / paired.raw_full_scale, rtol=1e-6, atol=0)


def test_q15_output_is_rounded_as_asked(codes):
    y = cic.Decimator(DESIGN, output="q15", rounding="floor").process(codes[:, 0])
    assert y.dtype == np.int16
    assert np.array_equal(y, down(codes[:, 0]) // 1000)


@pytest.mark.parametrize("kind", [cic.Decimator, cic.Interpolator])
def test_losses_are_counted_until_a_reset(kind):
    stream = kind(4, headroom_bits=0)
    stream.process(np.array([[3.0, np.nan, 0], [0, -2, 0]]))
    assert stream.finish().shape == (2, 0)
    assert stream.losses == (2, 1, 0)
    stream.reset()
    assert stream.losses == (0, 0, 0)


@pytest.mark.parametrize("kind", [cic.Decimator, cic.Interpolator])
def test_floats_do_not_clip_unless_asked(kind):
    x, stream, untouched = np.outer([1.2, 5], np.ones(41)), kind(4), kind(4)
    assert np.allclose(stream.process(x)[:, -1], [1.2, 5])
    with pytest.raises(ValueError, match="headroom"):
        stream.process(x * 4)
    untouched.process(x)
    assert np.array_equal(stream.process(-x), untouched.process(-x))
    assert stream.losses == (0, 0, 0)


def test_headroom_keeps_floats_from_clipping():
    x = np.full(40, 3.0)
    assert cic.Decimator(4, word_bits=16, headroom_bits=2).process(x)[-1] == 3
    assert cic.Decimator(4, word_bits=16).process(x)[-1] == 32767 / 32768


def test_a_designs_answers():
    assert (DESIGN.gain, DESIGN.bit_growth, DESIGN.group_delay) == (1000, 10, 13.5)
    frequencies = np.array([0.01, 0.1, 0.2])
    expected = np.abs(np.polyval(TAPS, np.exp(2j * np.pi * frequencies / 5))) / 1000
    assert np.allclose(DESIGN.response(frequencies), expected)
    assert DESIGN.droop_db(0.1) == pytest.approx(-20 * np.log10(expected[1]))
    assert abs(DESIGN.with_compensator(0.1, 7).response_db(0.1)) < 0.01


@pytest.mark.parametrize(
    ("kind", "widths", "reference"),
    [
        (pruned.Decimator, pruned.Widths.for_decimator(DESIGN, 16), down),
        (pruned.Interpolator, pruned.Widths.for_interpolator(DESIGN, 16), up),
    ],
)
def test_an_unpruned_model_is_exact(codes, kind, widths, reference):
    y = kind(DESIGN, widths, axis=0).process(codes)
    assert np.array_equal(y, np.apply_along_axis(reference, 0, codes))


def test_a_pruned_models_error_is_as_predicted(rng):
    x = rng.integers(-32768, 32768, 200_000)
    model = pruned.Decimator(DESIGN, pruned.Widths.for_decimator(DESIGN, 16, 12))
    error = model.process(x) - down(x) * model.gain / DESIGN.gain
    assert error.std() == pytest.approx(model.predicted_error.deviation, rel=0.05)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: cic.Design(1), ValueError, "ratio"),
        (lambda: cic.Design(-4), ValueError, "ratio"),
        (lambda: cic.Design(4.0), TypeError, "ratio"),
        (lambda: cic.Decimator(4, output="int"), ValueError, "output"),
        (lambda: cic.Decimator(4, rounding="ceil"), ValueError, "'ceil'"),
        (lambda: cic.Decimator(cic.Design(65536, 8)), ValueError, "bits"),
        (
            lambda: pruned.Decimator(DESIGN, pruned.Widths(8, 18, [18], 8)),
            ValueError,
            "width|regis",
        ),
        (
            lambda: pruned.Decimator(DESIGN, pruned.Widths.for_decimator(DESIGN, 8)).process([128]),
            ValueError,
            "128",
        ),
    ],
)
def test_mistakes_are_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()

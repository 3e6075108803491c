"""Wire formats and fixed-point arithmetic, against numpy and exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from doppler_ffi import decode, encode, fixed, formats

HALF = Fraction(1, 2)
ROUND = {
    "floor": math.floor,
    "toward-zero": math.trunc,
    "half-up": lambda x: math.floor(x + HALF),
    "half-away": lambda x: math.trunc(x + (HALF if x > 0 else -HALF)),
    "half-even": round,
}


@pytest.mark.parametrize("format", formats())
@pytest.mark.parametrize("length", [0, 5, 96])
def test_every_format_goes_there_and_back(noise, format, length):
    x = noise[:length] if decode(b"", format).dtype.kind == "c" else noise.real[:length]
    y = decode(encode(x, format).tobytes(), format)[:length]
    assert y.shape == x.shape
    if format.startswith("pdm"):
        assert np.array_equal(y > 0, x > 0)
    else:
        assert np.allclose(y, x, atol=0.1 if "4" in format else 0.006, rtol=0)


def test_layouts_and_channels():
    y = decode(bytes([0, 255]), "cu8", center=127.5, full_scale=127.5, swap_iq=True, dtype=complex)
    assert (y.dtype, y.tolist()) == (np.complex128, [1 - 1j])
    x = np.arange(6).reshape(3, 2) / 128
    data = encode(x.astype(">f8"), "ri8", axis=0)
    assert data.tolist() == [[0, 1], [2, 3], [4, 5]]
    assert np.array_equal(decode(data, "ri8", axis=0), x)
    assert decode(np.zeros((0, 4), np.uint8), "cu8").shape == (0, 2)
    assert encode([1.5 / 128], "ri8", rounding="floor").tolist() == [1]
    assert len(set(encode(np.zeros(99), "ri8", dither=1))) == 3
    assert not encode(np.zeros(99), "ri8", dither=False).any()


def test_losses_and_mistakes_are_reported():
    with pytest.warns(RuntimeWarning, match="1 value.* clipped in ri8, and 2 were NaN"):
        assert encode([1.0, np.nan, np.nan], "ri8").tolist() == [127, 0, 0]
    with pytest.warns(RuntimeWarning, match="last 3 byte"):
        assert len(decode(bytes(7), "cs16")) == 1
    with pytest.raises(TypeError, match="cu8 encodes complex64"):
        encode([0.5], "cu8")


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
@pytest.mark.parametrize("mode", ROUND)
def test_arithmetic(rng, dtype, mode):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    a, b = (np.append(rng.integers(low, high, 299) | 1, low).astype(dtype) for _ in range(2))

    def check(result, exact, limit=-low):
        rounded = [ROUND[mode](exact(Fraction(int(x)), int(y))) for x, y in zip(a, b, strict=True)]
        assert result.tolist() == [min(max(value, -limit), limit - 1) for value in rounded]

    check(fixed.add(a, b), lambda x, y: x + y)
    check(fixed.subtract(a, 5), lambda x, _: x - 5)
    check(fixed.negative(a), lambda x, _: -x)
    check(fixed.absolute(a), lambda x, _: abs(x))
    check(fixed.multiply(a.astype(a.dtype.newbyteorder()), b, mode), lambda x, y: x * y / -low)
    check(fixed.divide(a, b, mode), lambda x, y: x * -low / y)
    check(fixed.shift_left(a, 2), lambda x, _: x * 4)
    check(fixed.shift_right(a, 1, mode), lambda x, _: x / 2)
    check(fixed.narrow(a.astype(f"i{2 * a.itemsize}") * 3, 1, mode), lambda x, _: x * 3 / 2)
    check(fixed.from_float(fixed.to_float(a) / 2, dtype, mode), lambda x, _: x / 2)
    pairs = np.stack([a, b], -1)
    check(fixed.complex_multiply(pairs, pairs, mode)[:, 0], lambda x, y: (x * x - y * y) / -low)
    if dtype is np.int16:
        check(fixed.divide_wide(a, b, mode), lambda x, y: x * 32768 / y, 2**31)
        assert np.array_equal(fixed.narrow(fixed.widen(a)), a)


def test_operands_broadcast_and_are_checked():
    a = np.int16([[1], [2]])
    assert fixed.add(a, a.T).tolist() == [[2, 3], [3, 4]]
    assert fixed.add(a[:0], 1).shape == (0, 1)
    with pytest.raises(TypeError, match="int16 and int32"):
        fixed.add(a, a.astype(np.int32))
    with pytest.raises(ValueError, match="40000"):
        fixed.add(a, 40000)
    with pytest.raises(ValueError, match="bits"):
        fixed.shift_left(a, -1)

"""Which of our modes reproduces which CMSIS-DSP function, and where none does."""

import ctypes as c
import os
from pathlib import Path

import cmsisdsp as arm
import native
import numpy as np
import pytest

OURS = native.Library([Path(os.environ["DOPPLER_FFI_LIBRARY"])], "", "")
FLOOR, TOWARD_ZERO = 0, 1
MODES = range(5)
widths = pytest.mark.parametrize(("q", "dtype"), [("q15", "i2"), ("q31", "i4")])


def operands(dtype, n=100_000):
    """Every pair of edge values, and a seeded sample of every magnitude."""
    info, rng = np.iinfo(dtype), np.random.default_rng(1)
    edges = [info.min, info.min + 1, -3, -1, 0, 1, 3, info.max // 2 + 1, info.max]
    sample = rng.integers(info.min, info.max, (2, n)) >> rng.choice([0, 0, 1, 5, 12], (2, n))
    pairs = np.array([(a, b) for a in edges for b in edges]).T
    return np.concatenate([pairs, sample], axis=1).astype(dtype, order="C")


def ours(name, inputs, dtype, *settings, values_per_element=1):
    output = np.zeros(len(inputs[0]), dtype)
    n = len(output) // values_per_element
    assert OURS.call(f"dpx_{name}", *inputs, output, n, *settings, returns=c.c_ssize_t) >= 0
    return output


def modes_that_give(want, name, inputs, *settings, **options):
    results = [ours(name, inputs, want.dtype, *settings, mode, **options) for mode in MODES]
    return [mode for mode, got in enumerate(results) if np.array_equal(got, want)]


@widths
def test_operations_that_drop_no_bits(q, dtype):
    a, b = operands(dtype)
    for theirs, name, inputs in [
        ("add", "add", [a, b]),
        ("sub", "sub", [a, b]),
        ("negate", "neg", [a]),
        ("abs", "abs", [a]),
    ]:
        want = getattr(arm, f"arm_{theirs}_{q}")(*inputs)
        assert np.array_equal(ours(f"{name}_{q}", inputs, dtype), want)


def test_widening_and_the_dot_product():
    a, b = operands("i2")
    assert np.array_equal(ours("q15_to_q31", [a], "i4"), arm.arm_q15_to_q31(a))
    assert np.array_equal(ours("q15_to_f32", [a], "f4"), arm.arm_q15_to_float(a))
    dot = OURS.call("dot_q15", a, len(a), b, len(b), returns=c.c_int64)
    assert dot == arm.arm_dot_prod_q15(a, b)


def test_q15_multiply_and_narrowing_floor():
    (a, b), (wide, _) = operands("i2"), operands("i4")
    assert modes_that_give(arm.arm_mult_q15(a, b), "mul_q15", [a, b]) == [FLOOR]
    assert modes_that_give(arm.arm_q31_to_q15(wide), "q31_to_q15", [wide]) == [FLOOR]


def test_q31_multiply_drops_its_last_bit():
    a, b = operands("i4")
    want = arm.arm_mult_q31(a, b)
    assert modes_that_give(want, "mul_q31", [a, b]) == []
    assert np.array_equal(ours("mul_q31", [a, b], "i4", FLOOR) & ~1, want)


@widths
def test_shifts(q, dtype):
    (a, _), width = operands(dtype), np.iinfo(dtype).bits
    shift = getattr(arm, f"arm_shift_{q}")
    for bits in range(1, width):
        assert modes_that_give(shift(a, -bits), f"shr_i{width}", [a], bits) == [FLOOR]
        assert np.array_equal(ours(f"shl_i{width}", [a], dtype, bits), shift(a, bits))


@widths
def test_floats_truncate(q, dtype):
    x = (operands("i4")[0] / 2.0**31 * 1.01).astype("f4")
    want = getattr(arm, f"arm_float_to_{q}")(x)
    assert modes_that_give(want, f"f32_to_{q}", [x]) == [TOWARD_ZERO]


@widths
def test_division_truncates_while_the_quotient_is_a_fraction(q, dtype):
    a, b = operands(dtype, 20_000)
    divide, least = getattr(arm, f"arm_divide_{q}"), np.iinfo(dtype).min
    magnitudes = np.abs([a.astype("i8"), b.astype("i8")])
    coincide = ((magnitudes[0] < magnitudes[1]) & (b != least)) | ((b == 0) & (a != 0))
    a, b = a[coincide], b[coincide]
    want = np.array([divide(int(x), int(y))[1] for x, y in zip(a, b, strict=True)], dtype)
    assert modes_that_give(want, f"div_{q}", [a, b]) == [TOWARD_ZERO]
    # Elsewhere it gives a mantissa and a shift, and the rail for 0 / 0.
    assert divide(300, 7)[2] == 6 and divide(0, 0)[1] == np.iinfo(dtype).max


@widths
def test_complex_products_have_another_format(q, dtype):
    a, b = (operand[:1000] for operand in operands(dtype))
    want = getattr(arm, f"arm_cmplx_mult_cmplx_{q}")(a, b)
    assert modes_that_give(want, f"complex_mul_{q}", [a, b], values_per_element=2) == []

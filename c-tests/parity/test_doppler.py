"""Our library against whichever doppler release is on PYTHONPATH, with zero tolerance."""

import ctypes as c
import platform
import re
import struct

import doppler.arith
import doppler.cvt
import doppler.resample
import native
import numpy as np
import pytest

MINOR = native.minor_version()
THEIRS, OURS = native.doppler(), native.ours()
LENGTHS = [0, 1, 15, 16, 33, 67, 255, 4099, 70001]
STEP_TYPES = {"int8": c.c_int8, "int16": c.c_int16, "int32": c.c_int32, "int64": c.c_int64}
STEP_TYPES |= {"uint16": c.c_uint16, "uint32": c.c_uint32, "uint64": c.c_uint64}


BACKENDS = [
    "scalar",
    *(["neon"] if platform.machine() == "aarch64" else ["sse2", "avx2", "avx512"]),
]


@pytest.fixture(params=BACKENDS, autouse=True)
def backend(request):
    if not OURS.select_backend(request.param):
        pytest.skip(f"this CPU lacks {request.param}")


@pytest.fixture
def rng():
    return np.random.default_rng(MINOR)


def create_both(module, *arguments):
    if not THEIRS.has(f"{module}_create"):
        pytest.skip(f"doppler 0.{MINOR} has no {module}")
    theirs, ours = THEIRS.create(module, *arguments), OURS.create(module, *arguments)
    assert (theirs is None) == (ours is None), arguments
    return theirs, ours


def same(a, b):
    return a.tobytes() == b.tobytes()


def signal(rng, n, limit, loud):
    """Noise and ties; if loud, also everything that clips or is not a number."""
    x = rng.uniform(-0.99, 0.99, n)
    x = np.where(rng.random(n) < 0.3, (np.floor(x * limit * 0.9) + 0.5) / limit, x).astype("f4")
    if loud:
        x = np.where(rng.random(n) < 0.3, rng.choice(native.edge_floats(limit), n), x * 1.5)
    return x.astype("f4")


def words(rng, n, dtype):
    info = np.iinfo(dtype)
    edges = np.array([info.min, info.min + 1, 0, 1, info.max - 1, info.max], dtype)
    noise = rng.integers(info.min, info.max, n, dtype, endpoint=True)
    return np.where(rng.random(n) < 0.25, rng.choice(edges, n), noise)


def exchange_blobs(theirs, ours):
    """Checks that the blobs are equal, then has each library resume from the other's."""
    their_blob, our_blob = theirs.save(), ours.save()
    assert their_blob == our_blob
    for state, blob in [(theirs, our_blob), (ours, their_blob)]:
        state.call("reset")
        for at in range(16):
            damaged = blob[:at] + bytes([blob[at] ^ 1]) + blob[at + 1 :]
            assert state.restore(damaged) == (0 if at == 7 or at >= 12 else -4)
        assert state.restore(blob) == 0


def python_class(module):
    """doppler's inline `step` functions are reached only through these."""
    wanted = module.replace("_", "")
    return next(getattr(doppler.cvt, n) for n in dir(doppler.cvt) if n.lower() == wanted)


@pytest.mark.parametrize("code", native.CODES)
def test_encoder(code, rng):
    module, (dtype, bits) = f"f32_to_{code}", native.CODES[code]
    limit = 2.0 ** (bits - 1)
    assert create_both(module, 0.0) == create_both(module, -1.0) == (None, None)
    for scale in [limit, limit - 1, 1.0, 0.37, float(rng.uniform(1, limit)), 1e30]:
        theirs, ours = create_both(module, scale)
        for loud, n in [(loud, n) for loud in (False, True) for n in LENGTHS]:
            x = signal(rng, n, limit, loud)
            assert same(theirs.steps(x, dtype), ours.steps(x, dtype))
            assert theirs.memory(8) == ours.memory(8)
        exchange_blobs(theirs, ours)
        inline = python_class(module)(scale)
        for x in map(float, signal(rng, 200, limit, True)):
            inline.reset()
            ours.call("reset")
            assert inline.step(x) == ours.call("step", x, returns=STEP_TYPES[dtype])
            assert inline.get_state() == ours.save()


def test_a_blob_keeps_any_finite_scale(rng):
    theirs, ours = create_both("f32_to_i16", 1.0)
    x = signal(rng, 999, 32768, True)
    for scale in (-32768.0, 0.0):
        blob = theirs.save()[:16] + struct.pack("fBxxx", scale, 0)
        assert theirs.restore(blob) == ours.restore(blob) == 0
        assert same(theirs.steps(x, "i2"), ours.steps(x, "i2")) and theirs.save() == ours.save()


@pytest.mark.parametrize("code", [*native.CODES, "u8"])
def test_decoder(code, rng):
    module = f"{code}_to_f32"
    dtype = "uint8" if code == "u8" else native.CODES[code][0]
    for setting in [0, 1, 2, -1] if code == "u8" else [32768.0, 32767.0, 0.37, 1e30, 0.0, -1.0]:
        theirs, ours = create_both(module, setting)
        if theirs is None:
            continue
        for n in LENGTHS:
            codes = words(rng, n, dtype)
            assert same(theirs.steps(codes, "f4"), ours.steps(codes, "f4"))
        for state in (theirs, ours):
            state.call("reset")
        assert theirs.memory(8 if code == "u8" else 4) == ours.memory(8 if code == "u8" else 4)
        inline = python_class(module)(["shift", "midpoint"][setting] if code == "u8" else setting)
        for word in map(int, words(rng, 100, dtype)):
            assert inline.step(word) == ours.call("step", word, returns=c.c_float)


@pytest.mark.parametrize("dithering", [-1, 0, 1, 2])
def test_adc(dithering, rng):
    for bits, dbfs in [(b, d) for b in range(66) for d in (0.0, float(rng.uniform(-60, 20)))]:
        theirs, ours = create_both("adc", bits, dbfs, dithering)
        if theirs is None:
            continue
        scale = struct.unpack("d", theirs.memory(8))[0]
        for loud, n in [(False, 67), (True, 1500)]:
            x = signal(rng, n, 2.0 ** (bits - 1), loud)
            # From 2^63 on doppler overflows, and we differ on purpose.
            x[x.astype("f8") * scale >= 2.0**63] = 0
            assert same(theirs.steps(x, "i8"), ours.steps(x, "i8"))
            assert theirs.memory(48) == ours.memory(48)
        exchange_blobs(theirs, ours)
        inline = doppler.cvt.ADC(bits, dbfs, dithering)
        inline.set_state(ours.save())
        for value in map(float, x[:20]):
            assert inline.step(value) == ours.call("step", value, returns=c.c_int64)
        assert inline.get_state() == ours.save()
        for state in (theirs, ours):
            state.call("reset")
        assert theirs.memory(48) == ours.memory(48)


@pytest.mark.parametrize("ratio", [2**k for k in range(1, 13 if MINOR < 43 else 12)])
def test_cic_stream(ratio, rng):
    inline, ours = doppler.resample.CIC(ratio), OURS.create("cic", ratio)
    for block in range(24):
        n = int(rng.integers(1, [9, 300, 5 * ratio + 5000][block % 3]))
        x = signal(rng, 2 * n, 32768, block > 15).view("c8") if block != 14 else np.full(n, 2 - 2j)
        x = x.astype("c8")
        want, got = inline.decimate(x).copy(), np.zeros(n, "c8")
        count = ours.call("decimate", x, n, got, n, returns=c.c_size_t)
        assert same(want, got[:count])
        # The blob holds every register, the phase and, from 0.38, the clip flag.
        their_blob, our_blob = inline.get_state(), ours.save()
        assert their_blob == our_blob
        if block % 4 == 3:
            inline, ours = doppler.resample.CIC(ratio), OURS.create("cic", ratio)
            inline.set_state(our_blob)
            assert ours.restore(their_blob) == 0


@pytest.mark.parametrize("ratio", [2**k for k in range(1, 12)])
def test_the_wide_cic_at_precision_16(ratio, rng):
    """It differs only in NaN, and in the first three outputs, where offset binary makes a spike."""
    if MINOR < 43:
        pytest.skip("this release's CIC has no headroom")
    wide = native.ours(cic_prefix="dpx_wide_").create("cic", ratio)
    assert wide.call("set_precision", 16, returns=c.c_int) == 0
    inline, want, got = doppler.resample.CIC(ratio), [], []
    for block in range(12):
        n = int(rng.integers(1, [9, 300, 5 * ratio + 5000][block % 3])) + (block == 2) * 4 * ratio
        x = np.clip(signal(rng, 2 * n, 32768, block > 7), -1e30, 1e30) * 2
        x, output = np.where(np.isnan(x), 0, x).view("c8"), np.zeros(n, "c8")
        want.append(inline.decimate(x).copy())
        got.append(output[: wide.call("decimate", x, n, output, n, returns=c.c_size_t)])
        assert wide.save()[-1] == inline.clipped
    assert same(np.concatenate(want)[3:], np.concatenate(got)[3:])


def test_cic_settings(rng):
    theirs, ours = create_both("cic", 8)
    for ratio in [0, 1, 2, 3, 12, 64, 2048, 4096, 8192, 2**31]:
        create_both("cic", ratio)
        blob = theirs.save()
        blob = blob[:16] + rng.bytes(128) + b"\1\0\0\0\1"[: len(blob) - 144]
        for state in (theirs, ours):
            assert state.restore(blob) == 0
            state.call("reconfigure", ratio)
        assert theirs.memory(144) == ours.memory(144)
        exchange_blobs(theirs, ours)
        for name, kind in [("decimate_max_out", c.c_size_t), ("dc_gain", c.c_double)]:
            if THEIRS.has(f"cic_{name}"):
                assert theirs.call(name, returns=kind) == ours.call(name, returns=kind)
        for state in (theirs, ours):
            state.call("reset")
        assert theirs.memory(144) == ours.memory(144)


def half_band_memory(state):
    """The struct without its pointers, and the coefficients that one of them leads to."""
    fields = state.memory(120)
    padded, coefficients = struct.unpack_from("Q16xP", fields, 16)
    return fields[:40], fields[80:], c.string_at(coefficients, 2 * padded)


def execute_both(states, x, max_out):
    results = []
    for state in states:
        output = np.zeros(len(x) + 2, "i2")
        count = state.call("execute", x, len(x) // 2, output, max_out, returns=c.c_size_t)
        results.append((count, output.tobytes(), half_band_memory(state), state.save()))
    assert results[0] == results[1]


@pytest.mark.parametrize("taps", [*range(1, 10), 16, 17, 19, 32, 51, 102, 255, 256, 257, 700])
def test_half_band(taps, rng):
    edges = native.edge_floats(16384)
    ties = (rng.integers(-900, 900, taps) + 0.5) / 16384
    loud = [rng.uniform(-2.2, 2.2, taps), rng.choice(edges[~np.isnan(edges)], taps)]
    for h in [rng.uniform(-1, 1, taps) / taps, ties, *loud, np.full(taps, -2.0)]:
        states = create_both("hbdecim_q15", taps, h.astype("f4"))
        for n in [*LENGTHS[:-1], 2, 3, 1, 1, 8, 1501]:
            execute_both(states, words(rng, 2 * n, "i2"), n)
            execute_both(states, words(rng, 2 * n, "i2"), int(rng.integers(0, n // 2 + 2)))
        execute_both(states, np.full(4 * taps + 202, -32768, "i2"), 10**6)
        exchange_blobs(*states)
        execute_both(states, words(rng, 402, "i2"), 10**6)
        for state in states:
            state.call("reset")
        execute_both(states, words(rng, 200, "i2"), 10**6)


@pytest.mark.parametrize("taps", [1, 4, 19, 32])
def test_half_band_resumes_from_any_blob(taps, rng):
    states = create_both("hbdecim_q15", taps, rng.uniform(-0.1, 0.1, taps).astype("f4"))
    blob = states[0].save()
    for has_pending, n in [(p, n) for p in (0, 1, 7) for n in (0, 1, 5, 300)]:
        heads = rng.integers(0, (len(blob) - 40) // 16, 2)
        payload = struct.pack("QQI", *heads, has_pending) + rng.bytes(len(blob) - 36)
        assert [state.restore(blob[:16] + payload) for state in states] == [0, 0]
        execute_both(states, words(rng, 2 * n, "i2"), n)


def test_half_band_settings():
    h = np.array([0.25, 0.5, np.nan, np.nan, np.nan], "f4")
    assert create_both("hbdecim_q15", 0, h) == create_both("hbdecim_q15", 5, None) == (None, None)
    theirs, ours = create_both("hbdecim_q15", 5, h)
    sizes = [(name, c.c_size_t) for name in ("execute_max_out", "get_num_taps", "state_bytes")]
    for name, kind in [*sizes, ("get_rate", c.c_double)]:
        assert theirs.call(name, returns=kind) == ours.call(name, returns=kind)


def outputs_of_both(name, template, *arguments):
    outputs = [np.zeros_like(template), np.zeros_like(template)]
    for library, output in zip((THEIRS, OURS), outputs, strict=True):
        library.call(name, *[output if argument is ... else argument for argument in arguments])
    return outputs


@pytest.mark.parametrize(
    ("q", "dtype", "total"), [("q15", "i2", c.c_int64), ("q8", "i1", c.c_int32)]
)
def test_arith_and_accumulator(q, dtype, total, rng):
    theirs, ours = create_both(f"acc_{q}", 2**31 - 5)
    inline = getattr(doppler.arith, f"Acc{q.upper()}")(0)
    for n in LENGTHS:
        a, b = words(rng, n + 3, dtype), words(rng, n + 1, dtype)
        pair = (a, len(a), b, len(b))
        for op in ("add", "sub", "mul"):
            assert same(*outputs_of_both(f"{op}_{q}", a, *pair, ...))
        dots = [library.call(f"dot_{q}", *pair, returns=total) for library in (THEIRS, OURS)]
        assert dots[0] == dots[1]
        for state in (theirs, ours):
            state.call("steps", a, len(a))
            state.call("madd", *pair)
        exchange_blobs(theirs, ours)
        inline.set_state(ours.save())
        inline.step(int(a[0]))
        ours.call("step", int(a[0]))
        theirs.call("set_acc", inline.get())
        for read in ["get", "get_acc", "dump", "get"]:
            assert theirs.call(read, returns=total) == ours.call(read, returns=total)
        for state in (theirs, ours):
            state.call("set_acc", -n)


@pytest.mark.parametrize(("q", "dtype"), [("q15", "i2"), ("q8", "i1"), ("i64", "i8")])
def test_shifts(q, dtype, rng):
    for n in [*range(-2, 70), 1000, 2**31 - 1, -(2**31)]:
        a = words(rng, 333, dtype)
        assert same(*outputs_of_both(f"shl_{q}", a, a, len(a), ..., n))
        if q == "i64" and 0 < n < 63:
            # Above this doppler's rounding overflows, and we differ on purpose.
            a = np.minimum(a, 2**63 - 1 - 2 ** (n - 1))
        assert same(*outputs_of_both(f"shr_{q}", a, a, len(a), ..., n))


def test_we_have_every_function_of_these_modules():
    modules = r"f32_to|\w+_to_f32|adc|cic|acc|hbdecim_q15|add|sub|mul|dot|shl|shr"
    replaced = re.compile(rf"({modules})_\w+")
    names = [name for name in THEIRS.exports() if replaced.fullmatch(name)]
    assert len(names) >= 115, "0.37.3 has 115, and no release has fewer"
    assert [name for name in names if not OURS.has(name)] == []

"""Our classes beside those of the doppler that can be imported: outputs, blobs and exceptions."""

import importlib
import inspect

import doppler
import numpy as np
import pytest

import doppler_ffi

with doppler_ffi.patch() as replaced:
    OURS = {}
    for path in replaced:
        module, _, name = path.rpartition(".")
        OURS[name] = getattr(importlib.import_module(module), name)
THEIRS = {path.rpartition(".")[2]: original for path, original in replaced.items()}
LENGTHS = [0, 1, 2, 3, 7, 64, 255, 1, 40_001]
WORDS = {"I8": "i1", "U8": "u1", "I16": "i2", "UQ15": "u2", "I32": "i4", "I16U32": "u4"}
WORDS |= {"I16U64": "u8", "q15": "i2", "q8": "i1", "i64": "i8", "Q15": "i2", "Q8": "i1"}
rng = np.random.default_rng(2)


def codes(kind, length):
    return np.frombuffer(rng.bytes(length * np.dtype(WORDS[kind]).itemsize), WORDS[kind]).copy()


def floats(length):
    return rng.normal(0, 0.6, length).astype(np.float32)


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, np.ndarray):
        assert (ours.dtype, ours.shape, ours.tobytes()) == (
            theirs.dtype,
            theirs.shape,
            theirs.tobytes(),
        )
    else:
        assert ours == theirs


class Pair:
    """Makes each call on both objects, and compares the results and the blobs."""

    def __init__(self, name, *arguments):
        self.ours, self.theirs = OURS[name](*arguments), THEIRS[name](*arguments)

    def __call__(self, method, *arguments):
        assert_same(
            getattr(self.ours, method)(*arguments), getattr(self.theirs, method)(*arguments)
        )
        if hasattr(self.theirs, "get_state"):
            blob = self.theirs.get_state()
            assert (self.ours.get_state(), self.ours.state_bytes()) == (blob, len(blob))
            self.ours.reset()
            self.ours.set_state(blob)
        for name, member in vars(type(self.theirs)).items():
            if inspect.isgetsetdescriptor(member):
                assert_same(getattr(self.ours, name), getattr(self.theirs, name))


def named(part):
    return [name for name in THEIRS if part in name]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [(name, arguments) for name in named("F32To") for arguments in [(), (100.3,)]]
    + [("ADC", arguments) for arguments in [(), (8, 0, 1), (24, 20, 5), (12, -3.3)]],
)
def test_encoders(name, arguments):
    pair = Pair(name, *arguments)
    for length in LENGTHS:
        pair("steps", floats(length))
        pair("step", float(floats(1)[0]))
    pair("reset")


@pytest.mark.parametrize("name", named("ToF32"))
def test_decoders(name):
    kind = name.removesuffix("ToF32")
    for arguments in [(), ("midpoint" if kind == "U8" else 100.3,)]:
        pair = Pair(name, *arguments)
        for length in LENGTHS:
            pair("steps", codes(kind, length))
            pair("step", int(codes(kind, 1)[0]))


@pytest.mark.parametrize("name", named("_"))
def test_functions(name):
    operation, kind = name.split("_")
    for length in LENGTHS:
        a = codes(kind, length) >> (2 if kind == "i64" else 0)
        for b in [-1, 0, 1, 7, 15, 16, 62, 70] if "sh" in operation else [codes(kind, length + 1)]:
            assert_same(OURS[name](a, b), THEIRS[name](a, b))


@pytest.mark.parametrize("name", named("Acc"))
def test_accumulators(name):
    pair, kind = Pair(name, -5), name.removeprefix("Acc")
    for length in LENGTHS:
        pair("steps", codes(kind, length))
        pair("madd", codes(kind, length), codes(kind, length // 2))
        pair("step", -100)
        pair("get")
    for call in [("dump",), ("set_acc", 77), ("get_acc",), ("reset",)]:
        pair(*call)


@pytest.mark.parametrize("ratio", [2, 16, 2048])
def test_cic(ratio):
    pair = Pair("CIC", ratio)
    for next_ratio in [3, 4096, 8]:
        for length in LENGTHS:
            pair("decimate", floats(2 * length).view(np.complex64))
        pair("reconfigure", next_ratio)


@pytest.mark.parametrize("taps", [1, 4, 19, 64])
def test_half_band(taps):
    pair = Pair("HalfbandDecimatorQ15", floats(taps) / 4)
    for length in LENGTHS:
        pair("execute", codes("q15", 2 * length))
    pair("reset")


CALLS = """
F32ToI16(0); F32ToI16("a"); I16ToF32(-1); ADC(0); ADC(-1); ADC(65); ADC(16, 0, -1); ADC(1.5)
ADC(2**40); U8ToF32("x"); U8ToF32(1); CIC(3); CIC(-1); CIC(4096); CIC(4.0); CIC(R=4).R
HalfbandDecimatorQ15(f[:0]); HalfbandDecimatorQ15(np.ones(3)); HalfbandDecimatorQ15([1, 2]).num_taps
E.steps([0.5, 1]); E.steps(np.ones(2)); E.steps(i); E.steps(c); E.steps(0.5); E.steps(b"abcd")
E.steps(f.reshape(2, 2).T); E.steps(f.astype(">f4")); E.steps(x=f[::-1], out=None)
E.steps(f, i[:4]); E.steps(f, i); E.steps(f, f); E.steps(f, i[::2]); E.steps(f, [0] * 4)
E.steps(f, np.frombuffer(bytes(8), "i2")); E.steps(f, i[:4].reshape(2, 2))
E.steps(f, f.view("i2")[:4]); E.step(1); E.step("a"); E.step(1e300); E.step(x=1)
I16ToF32().step(70000); I16ToF32().step(1.5); U8ToF32().step(-1); I16U64ToF32().step(np.uint64(5))
I8ToF32().steps(b"\\xff"); I8ToF32().steps(b""); U8ToF32().steps(bytearray(b"a"))
I8ToF32().steps(memoryview(i)); I8ToF32().steps(memoryview(b"abcd")[::2])
I8ToF32().steps(i.view("u1")); I16ToF32().steps([1, 70000]); add_q8(b"ab", memoryview(b"cd"))
E.destroy() or E.step(1); E.destroy() or E.clipped; E.destroy() or E.destroy()
E.set_state(b"x"); E.set_state(bytes(24)); E.set_state(bytearray(E.get_state()))
C.decimate(c, c); C.decimate(c, c[:7]); C.decimate(c, f); C.decimate(f); C.decimate(c.astype("c16"))
C.decimate(c, out=c).base is c; C.decimate_max_out(); C.reconfigure(R=-1); type("X", (CIC,), {})
H.execute(i[:7]); H.execute(i, i.copy()); H.execute(i, i[:7].copy()); H.execute(x=i.reshape(4, 2))
H.execute(i[:7], i[:6].copy()); H.execute(f); H.execute_max_out(); add_q15(a=i[:3], b=i)
add_q15(1, 2); add_q15(i, f); shl_q15(i, 2**40); shl_q15(a=i, n=1.0); AccQ8(2**31)
add_q15(i, i[:3])[:3]; add_q15(i, i[:3]).shape; AccQ15(acc=3).get()
"""


def outcome(call, classes):
    f, i = np.arange(4, dtype="f4") / 8, np.arange(8, dtype="i2") * 999
    scope = {"np": np, "f": f, "i": i, "c": np.ones(8, "c8"), "E": classes["F32ToI16"]()}
    scope |= {"C": classes["CIC"](4), "H": classes["HalfbandDecimatorQ15"](f[::-1])}
    try:
        return eval(call, classes | scope)
    except Exception as error:
        assert not isinstance(error, NameError | SyntaxError)
        return type(error)


if doppler.__version__ == "0.75.0":

    @pytest.mark.parametrize("call", CALLS.strip().replace("\n", "; ").split("; "))
    def test_odd_calls(call):
        assert_same(outcome(call, OURS), outcome(call, THEIRS))

    def test_every_name_is_there():
        assert len(THEIRS) == 32
        for name, theirs in THEIRS.items():
            assert {each for each in dir(theirs) if each[0] != "_"} <= set(dir(OURS[name]))

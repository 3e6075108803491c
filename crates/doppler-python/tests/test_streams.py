"""What every object with a state promises: copies in mid-stream, and threads."""

import copy
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from doppler_ffi import Resampler, cic, decode, encode, fixed, pruned
from doppler_ffi.compat import arith, cvt, resample

LONGEST = cic.Design(3, 8, 2).with_compensator(0.1, 15)
PLAIN = cic.Design(7, 3, 2)
STREAMS = {
    "resampler": lambda: Resampler(48000, 44100, 50, remove_dc=True, track=[(0, 0), (1, 9)]),
    "real resampler": lambda: Resampler(48000, 44100),
    "packed resampler": lambda: Resampler(5, 2, format="cs12"),
    "decimator": lambda: cic.Decimator(LONGEST, format="cs12"),
    "interpolator": lambda: cic.Interpolator(LONGEST),
    "packed interpolator": lambda: cic.Interpolator(LONGEST, format="cs12"),
    "float interpolator": lambda: cic.Interpolator(4, format="rf32_le", headroom_bits=0),
    "pruned decimator": lambda: pruned.Decimator(
        PLAIN, pruned.Widths.for_decimator(PLAIN, 9, 8), pipeline=[True] * 6
    ),
    "pruned interpolator": lambda: pruned.Interpolator(
        PLAIN, pruned.Widths.for_interpolator(PLAIN, 9, 8)
    ),
}


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("split", [0, 5, 1001])
def test_copies_carry_on(rng, name, split):
    x, original = rng.integers(0, 256, (2, 2400), dtype=np.uint8), STREAMS[name]()
    for block in np.split(x[:, :split], [3, 4], axis=1):
        original.process(block)
    if name == "resampler":
        original.retune(-70)
    copies = [copy.copy(original), copy.deepcopy(original), pickle.loads(pickle.dumps(original))]

    def rest(stream):
        y = np.concatenate([stream.process(x[:, split:]), stream.finish()], axis=1)
        assert y.size
        return y.tobytes(), getattr(stream, "losses", None)

    expected = rest(original)
    assert [rest(each) for each in copies] == [expected] * 3


def test_a_copy_keeps_stereo_and_the_users_attributes(noise):
    x, original = noise.view(np.float32).reshape(-1, 2), Resampler(3, 2, axis=0)
    original.process(x[:100])
    original.station = "a name"
    restored = pickle.loads(pickle.dumps(original))
    assert vars(restored) == {"station": "a name"}
    assert np.array_equal(restored.process(x), original.process(x))


def test_channels_restored_out_of_step_are_refused():
    early, late, x = cic.Decimator(8), cic.Decimator(8), np.ones((2, 7), np.int16)
    early.process(np.ones((2, 8), np.int16))
    late.process(x)
    state = late.__getstate__()
    state["states"][1] = early.__getstate__()["states"][1]
    late.__setstate__(state)
    with pytest.raises(ValueError, match="out of step"):
        late.process(x)


@pytest.mark.parametrize(
    "make", [lambda: Resampler(3, 2).process, lambda: resample.CIC(8).decimate]
)
def test_threads_take_turns_on_one_object(noise, make):
    alone, shared, blocks = make(), make(), [noise[:59_999]] * 40
    with ThreadPoolExecutor(4) as pool:
        results = [y.tobytes() for y in pool.map(shared, blocks)]
    assert sorted(results) == sorted(alone(block).tobytes() for block in blocks)


def test_threads_lose_no_counts():
    total, x = arith.AccQ15(), np.ones(20_000, np.int16)

    def count(_):
        for _ in range(50):
            total.steps(x)
            for _ in range(1000):
                total.step(1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(4)))
    assert total.get() == 4 * 50 * 21_000


@pytest.mark.parametrize(
    ("make", "dtype"),
    [
        (lambda: cvt.ADC(12, 0, 1).steps, "f4"),
        (lambda: resample.CIC(64).decimate, "c8"),
        (lambda: resample.HalfbandDecimatorQ15(np.full(600, 1e-3, "f4")).execute, "i2"),
        (lambda: Resampler(3, 2).process, "f4"),
        (lambda: cic.Interpolator(3).process, "i2"),
        (lambda: STREAMS["pruned decimator"]().process, "i1"),
        (lambda: lambda x: arith.mul_q15(x, x), "i2"),
        (lambda: lambda x: arith.shr_q15(x, 3), "i2"),
        (lambda: lambda x: fixed.multiply(x, x), "i2"),
        (lambda: lambda x: encode(x, "cs12"), "c8"),
        (lambda: lambda x: decode(x, "cs12"), "i1"),
    ],
)
def test_a_call_of_several_pieces_is_like_short_calls(rng, make, dtype):
    x = rng.uniform(-0.9, 0.9, 1 << 20).astype("f4").view(dtype)[:300_000]
    short = make()
    short(x[:6]), (long := make())(x[:6])
    assert np.array_equal(long(x), np.concatenate([short(block) for block in np.split(x, 50)]))


def test_sums_of_several_pieces(rng):
    x, total = rng.integers(-32768, 32768, 600_000, np.int16), arith.AccQ15()
    total.steps(x)
    total.madd(x, x)
    assert arith.dot_q15(x, x) == x.astype(int) @ x == total.get() - x.sum()


def test_destroying_waits_for_a_call():
    encoder, x = cvt.F32ToI16(), np.full(4_000_000, 0.5, np.float32)
    has_begun = threading.Event()

    def encode_until_destroyed():
        while True:
            has_begun.set()
            assert encoder.steps(x)[-1] == 16384

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(encode_until_destroyed)
        has_begun.wait()
        encoder.destroy()
        assert isinstance(work.exception(), RuntimeError)


@pytest.mark.parametrize("make", [lambda: Resampler(3, 2).process, lambda: cvt.ADC().steps])
def test_long_calls_release_the_gil(make):
    """With switching all but off, this thread can run meanwhile only if the other lets it."""
    call, x, seen = make(), np.zeros(1_000_000, np.float32), []
    call(x)

    def work():
        for _ in range(2000):
            if "main" in seen:
                break
            call(x)
        seen.append("worker")

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(target=work)
        thread.start()
        seen.append("main")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen == ["main", "worker"]

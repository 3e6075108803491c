"""Nothing crashes or hangs. Each case has a process of its own, in case it does."""

import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import os, pickle, signal, sys, threading, time
import numpy as np
from pytest import raises
from doppler_ffi import Resampler, cic, decode, encode, fixed, resample
from doppler_ffi.compat import arith, cvt, resample as doppler_resample

def keep_busy(call):
    '''With switching all but off, this returns only once the other thread is within `call`.'''
    def work():
        while True:
            call()
    call()
    sys.setswitchinterval(1000)
    threading.Thread(target=work, daemon=True).start()
"""
BUSY = {
    "stream": "it = Resampler(3, 2); use = it.process",
    "converter": "it = cvt.ADC(); use = it.steps",
}


def run(*parts):
    script = "\n".join(map(textwrap.dedent, (PRELUDE, *parts)))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_converting_one_argument_may_resize_another():
    run("""
        class Shrinker:
            def __array__(self, *_, **__):
                a.resize(4, refcheck=False)
                return np.ones(1 << 24, np.int16)

        def madd(a, b):
            total = arith.AccQ15()
            total.madd(a, b)
            return total.get()

        for call, expected in (arith.add_q15, [3] * 4), (arith.dot_q15, 8), (madd, 8):
            a = np.full(1 << 24, 2, np.int16)
            assert np.array_equal(call(a, Shrinker()), expected)

        class Meddler(np.ndarray):
            def __array_finalize__(self, _):
                if is_armed:
                    out.resize(4, refcheck=False)

        is_armed, out = False, np.zeros(1 << 24, np.float32)
        x = out.view(np.int32).view(Meddler)
        is_armed = True
        assert len(cvt.I32ToF32().steps(x, out)) == 1 << 24
    """)


@pytest.mark.parametrize("busy", BUSY)
def test_a_forked_child_is_told_of_an_object_in_use(busy):
    run(
        BUSY[busy],
        """
        x = np.zeros(1 << 22, np.float32)
        keep_busy(lambda: use(x))
        if os.fork() == 0:
            signal.alarm(60)
            with raises(RuntimeError, match="forked"):
                use(x[:9])
            os._exit(len(resample(x[:9], 3, 2)))
        assert os.waitstatus_to_exitcode(os.wait()[1]) == 6
        """,
    )


@pytest.mark.parametrize("busy", BUSY)
def test_a_destructor_does_not_hang_the_exit(busy):
    printed = run(
        BUSY[busy],
        """
        class Owner:
            def __del__(self, it=it, write=os.write, refusal=RuntimeError):
                try:
                    it.reset()
                except refusal as error:
                    write(1, error.args[0].encode())

        x, sys.owner = np.zeros(1 << 22, np.float32), Owner()
        keep_busy(lambda: use(x))
        """,
    )
    assert "exiting" in printed


SLOW = {
    "resampler": "it = Resampler(48000, 44100, 100, stopband=0.456); use = it.process",
    "channels": "it = Resampler(2.4e6, 48e3, np.arange(16) * 5e4); use = it.process",
    "decimator": "it = cic.Decimator(cic.Design(3, 8)); use = it.process",
    "half-band": "it = doppler_resample.HalfbandDecimatorQ15(x[:999] / 99); use = it.execute\n"
    "x = x.view(np.int16)",
    "ADC": "it = cvt.ADC(12, 0, 1); use = it.steps",
}
SIGNAL = "x = np.random.default_rng(0).random(1 << 24, np.float32)"


@pytest.mark.parametrize("slow", SLOW)
def test_an_interrupted_call_leaves_the_stream_as_it_was(slow):
    run(
        SIGNAL,
        SLOW[slow],
        """
        use(x[:1002])
        before = pickle.dumps(it)
        signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        with raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)
            use(x)
        assert pickle.dumps(it) == before
        assert len(use(x[:9000]))
        """,
    )


def test_ctrl_c_ends_a_call_that_would_take_hours():
    run("""
        it = doppler_resample.HalfbandDecimatorQ15(np.full(1 << 20, 1e-3, np.float32))
        x = np.zeros(1 << 28, np.int16)

        def interrupt(*_):
            with raises(RuntimeError, match="same thread"):
                it.reset()
            raise KeyboardInterrupt

        signal.signal(signal.SIGVTALRM, interrupt)
        with raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            it.execute(x)
    """)


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the address space as Linux does")
def test_the_longest_half_band_under_a_cap():
    run("""
        import resource
        taps = np.zeros(1 << 27, np.float32)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for spare in 1 << 28, 1 << 30:
            resource.setrlimit(resource.RLIMIT_AS, (used + spare, resource.RLIM_INFINITY))
            with raises(MemoryError, match="allocate"):
                doppler_resample.HalfbandDecimatorQ15(taps)
    """)

"""Stores a pickle of each class in mid-stream, with its next block and what that gives.

Run it on a released wheel, and name a new file for each version of the pickles:

    python make.py version-1.npz
"""

import pickle
import sys

import numpy as np

from doppler_ffi import Resampler, _native, cic, encode, pruned
from doppler_ffi.compat import arith, cvt, resample

rng = np.random.default_rng(0)
REAL = rng.uniform(-0.5, 0.5, 2400).astype(np.float32)
COMPLEX = REAL.view(np.complex64)
CODES = (REAL * 60000).astype(np.int16)
BYTES = encode(COMPLEX, "cu8")
PACKED = encode(COMPLEX[:400], "cs12")
LOUD = np.where(np.arange(300) % 47 == 3, np.nan, REAL[:300] * 3).astype(np.float32)
FLAT = cic.Design(3, 8, 2).with_compensator(0.1, 15)
PLAIN = cic.Design(7, 3, 2)
DOWN, UP = pruned.Widths.for_decimator(PLAIN, 16, 12), pruned.Widths.for_interpolator(PLAIN, 16, 14)


def retuned():
    stream = Resampler(48000, 16000, 500)
    stream.process(COMPLEX[:100])
    stream.retune(-1700)
    return stream


def after_a_finish():
    stream = cic.Decimator(4)
    stream.process(LOUD)
    stream.finish()
    return stream


STREAMS = {
    "default edges": (Resampler(48000, 16000), COMPLEX),
    "both edges": (Resampler(44100, 48000, passband=0.454, stopband=0.5), COMPLEX),
    "passband": (Resampler(5, 2, passband=0.45, rejection=80, gain=3), COMPLEX),
    "low stopband": (Resampler(5, 2, stopband=0.3), COMPLEX),
    "high stopband": (Resampler(48000, 48001, stopband=0.6), COMPLEX),
    "bandwidth": (Resampler(48000, 24000, 3000, bandwidth=20000), COMPLEX),
    "48000 to 48001": (Resampler(48000, 48001), COMPLEX),
    "shift": (Resampler(2.4e6, 250e3, -600e3, format="cu8", center=127.4, swap_iq=True), BYTES),
    "overhang": (Resampler(2.4e6, 250e3, -1.17e6), COMPLEX),
    "shift beyond half the rate": (Resampler(2.4e6, 250e3, 1.8e6), COMPLEX),
    "shift going up": (Resampler(32000, 48000, 20000), COMPLEX[:600]),
    "retuned": (retuned(), COMPLEX),
    "track": (Resampler(48000, 16000, track=[(0, 0), (0.01, 900), (1, -400)]), COMPLEX),
    "track that ends early": (Resampler(48000, 16000, track=[(0.001, 50), (0.02, 900)]), COMPLEX),
    "DC": (Resampler(48000, 16000, remove_dc=True), COMPLEX + 0.2),
    "ppm": (Resampler(48000, 16000, ppm=31.5, frequency=100e6), COMPLEX),
    "ppm with no centre": (Resampler(48000, 16000, ppm=-20), COMPLEX),
    "delay left in": (Resampler(48000, 16000, aligned=False), COMPLEX),
    "real": (Resampler(44100, 48000), REAL[:1200]),
    "real with ppm and DC": (Resampler(3e3, 1e3, ppm=9, frequency=1e6, remove_dc=20), CODES),
    "real and shifted": (Resampler(48000, 16000, -9000), REAL),
    "real to complex": (Resampler(48000, 16000, complex_output=True), REAL),
    "stereo": (Resampler(48000, 16000, axis=0), CODES.reshape(-1, 2)),
    "channels": (Resampler(3, 2), COMPLEX.reshape(3, -1)),
    "more channels than samples": (cic.Decimator(2), CODES[:120].reshape(12, 10)),
    "centre beyond the codes": (cic.Decimator(4, center=40000), CODES[:200]),
    "packed": (Resampler(5, 2, format="cs12"), PACKED),
    "decimator": (cic.Decimator(FLAT, format="cs12"), PACKED),
    "Q15 decimator": (cic.Decimator(5, output="q15", rounding="floor"), CODES.reshape(2, -1)),
    "decimator that clips": (cic.Decimator(PLAIN), LOUD),
    "raw decimator of floats": (cic.Decimator(PLAIN, output="raw"), COMPLEX),
    "decimator with a word": (cic.Decimator(4, word_bits=16, headroom_bits=2), LOUD),
    "decimator after a finish": (after_a_finish(), LOUD),
    "interpolator": (cic.Interpolator(FLAT), CODES[:300].reshape(2, -1)),
    "packed interpolator": (cic.Interpolator(FLAT, format="cs12", output="raw"), PACKED[:500]),
    "interpolator that clips": (cic.Interpolator(4), LOUD),
    "pruned decimator": (
        pruned.Decimator(PLAIN, DOWN, output_rounding="half-up", phase=2, pipeline=[True] * 6),
        CODES.reshape(2, -1),
    ),
    "pruned interpolator": (pruned.Interpolator(PLAIN, UP, axis=0), CODES[:100].reshape(-1, 2)),
    "unopened resampler": (Resampler(48000, 16000, 700), COMPLEX),
    "unopened real resampler": (Resampler(48000, 16000), REAL),
    "unopened decimator": (cic.Decimator(4), LOUD),
    "unopened interpolator": (cic.Interpolator(4), LOUD[:100]),
    "unopened pruned decimator": (pruned.Decimator(PLAIN, DOWN), CODES[:300]),
}
WORDS = {"I8": "i1", "I16": "i2", "I32": "i4", "I16U32": "u4", "I16U64": "u8", "UQ15": "u2"}
COMPAT = [
    *((getattr(cvt, f"F32To{code}")(100), "steps", LOUD[:40] * 400) for code in WORDS),
    *(
        (getattr(cvt, f"{code}ToF32")(100), "steps", CODES[:40].astype(word))
        for code, word in WORDS.items()
    ),
    (cvt.U8ToF32("midpoint"), "steps", BYTES[:40]),
    (cvt.ADC(12, -3, 1), "steps", REAL[:40]),
    (arith.AccQ15(7), "steps", CODES[:40]),
    (arith.AccQ8(7), "steps", BYTES[:40].view(np.int8)),
    *(
        (kind(8), "decimate", COMPLEX[:200])
        for kind in (resample.CIC, _native.CIC37, _native.CIC38)
    ),
    (resample.HalfbandDecimatorQ15(REAL[:19] / 4), "execute", CODES[:204]),
]

stored = {}


def store(name, value, **arrays):
    stored[f"{name}/pickle"] = np.frombuffer(pickle.dumps(value, 4), np.uint8)
    stored.update({f"{name}/{part}": array for part, array in arrays.items()})


for name, (stream, x) in STREAMS.items():
    axis = 0 if x.shape[1:] == (2,) else -1
    first, rest = np.split(x, [x.shape[axis] // 2 + 1], axis)
    if not name.startswith("unopened"):
        stream.process(first)
    store(f"stream/{name}", stream, block=rest)
    stored[f"stream/{name}/output"] = stream.process(rest)
    stored[f"stream/{name}/tail"] = stream.finish()
    stored[f"stream/{name}/losses"] = np.array(getattr(stream, "losses", ()))

for instance, method, x in COMPAT:
    name, (first, rest) = f"compat/{type(instance).__name__}", np.split(x, [len(x) // 2])
    getattr(instance, method)(first)
    store(name, instance, block=rest, method=method)
    output = getattr(instance, method)(rest)
    stored[f"{name}/output"] = instance.get() if output is None else output

store("values", [FLAT, DOWN, cic.Losses(1, 2, 3), pruned.PredictedError(1, 2, 3, 4)])
np.savez_compressed(sys.argv[1], **stored)

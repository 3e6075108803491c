"""The microphone, and PDM whose channels alternate by bytes."""

import ctypes
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

from doppler_ffi import Microphone, read

WORDS = {"pdm": "u1", "pdm_lsb": "u1", "pdm16": "<u2", "pdm32": "<u4"}


def lines(channels, ratio, outputs=512):
    """A first-order modulator's bits, with tone k + 1 at (k + 1) / 32 of the audio rate."""
    time = np.arange(outputs * ratio) / ratio
    tones = 0.25 * np.sin(2 * np.pi * np.outer(np.arange(1, channels + 1), time) / 32)
    return np.diff(np.floor(np.cumsum((1 + tones) / 2, axis=1)), prepend=0).astype(np.uint8)


def stored(bits, format, interleave):
    turn = 8 if interleave == "bytes" else 1
    stream = bits.reshape(len(bits), -1, turn).transpose(1, 0, 2).ravel()
    packed = np.packbits(stream, bitorder="little" if format == "pdm_lsb" else "big")
    return packed.view(np.dtype(WORDS[format]).newbyteorder(">")).astype(WORDS[format])


@pytest.mark.parametrize("format", WORDS)
@pytest.mark.parametrize("interleave", ["bits", "bytes"])
@pytest.mark.parametrize(("channels", "ratio"), [(1, 64), (2, 50), (3, 75), (8, 48)])
def test_each_microphone_has_its_own_tone(format, interleave, channels, ratio):
    words = stored(lines(channels, ratio), format, interleave)
    microphone = Microphone(ratio, format=format, channels=channels, interleave=interleave)
    head = microphone.process(words[:1001])
    tail = pickle.loads(pickle.dumps(microphone)).process(words[1001:].tobytes())
    audio = np.concatenate([head, tail], axis=-1)
    assert audio.dtype == np.int16 and audio.shape == ((512,) if channels == 1 else (channels, 512))
    time = np.arange(200, 512) - microphone.delay
    tones = 8192 * np.sin(2 * np.pi * np.outer(np.arange(1, channels + 1), time) / 32)
    assert np.abs(audio[..., 200:] - tones).max() < 600 and not audio[..., :172].any()
    microphone.reset()
    assert np.array_equal(microphone.process(words), audio)


@pytest.mark.parametrize("bits", [16, 32])
def test_it_has_the_bits_of_the_c_library(bits):
    if "DOPPLER_FRONTS" not in os.environ:
        pytest.skip("make test-python builds the C library")
    folder = Path(os.environ["DOPPLER_FRONTS"]).parents[1] / "c/lib"
    library = ctypes.CDLL(str(next(folder.glob("libdoppler_ffi.[sd]*"))))
    words, handle = stored(lines(2, 100), "pdm16", "bytes"), ctypes.c_void_p()
    config = (ctypes.c_int32 * 8)(32, 100, 16, 2, 13, 0, 0, 1)
    assert library.dpx_microphone_create(ctypes.byref(handle), config, None) == 0
    want = np.empty((512, 2), f"i{bits // 8}")
    run, size = getattr(library, f"dpx_microphone_to_i{bits}"), ctypes.c_size_t
    assert run(handle, words.ctypes, size(words.nbytes), want.ctypes, size(want.size)) == want.size
    microphone = Microphone(
        100, format="pdm16", channels=2, interleave="bytes", gain_db=13, dtype=want.dtype
    )
    assert np.array_equal(microphone.process(words), want.T)
    assert microphone.saturated == library.dpx_microphone_saturated(handle) > 0
    library.dpx_microphone_destroy(handle)


@pytest.mark.parametrize("format", WORDS)
def test_read_takes_either_layout(tmp_path, format):
    bits = lines(3, 16, 8)
    stored(bits, format, "bytes").tofile(tmp_path / "a.bin")
    samples = read(tmp_path / "a.bin", format=format, channels=3, interleave="bytes").samples
    assert np.array_equal(samples, 2.0 * bits - 1)


def test_mistakes_are_named():
    for error, words, arguments in [
        (ValueError, "16 to 256", {"ratio": 300}),
        (ValueError, "pdm16 or pdm32", {"format": "cu8"}),
        (ValueError, "1 to 8", {"channels": 9}),
        (ValueError, "bits or by bytes", {"interleave": "words"}),
        (ValueError, "-48 to 48", {"gain_db": 49}),
        (TypeError, "gain_db", {"gain_db": 1.5}),
        (TypeError, "int16 or int32", {"dtype": float}),
    ]:
        with pytest.raises(error, match=words):
            Microphone(**{"ratio": 64, "format": "pdm"} | arguments)
    microphone = Microphone(64, format="pdm16")
    with pytest.raises(ValueError, match="whole words"):
        microphone.process(bytes(9))
    with pytest.raises(TypeError, match="does not hold pdm16"):
        microphone.process(np.zeros(8, np.uint32))
    assert len(microphone.process(bytes(6))) == 0 and len(microphone.process(bytes(2))) == 1

"""Records c-tests/vectors/ from doppler's release binaries: `record.py WHEELS FOLDER`.

WHEELS holds one installed release in each folder. A process can import only one release, so this
runs itself once for each part.
"""

import ctypes as c
import importlib
import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import native
import numpy as np
from numpy.typing import NDArray

DECODER_SCALE = 32767.0
CIC_DIVISOR = 400.0
PARTS = {
    "converters.h": [("0.37.3", "converters"), ("0.57.0", "later_converters")],
    "cic.h": [("0.37.3", "cic"), ("0.75.0", "cic_with_headroom")],
    "half_band.h": [("0.75.0", "half_band")],
}


def noise(count: int, limit: int) -> NDArray[np.int64]:
    """Integers within +-limit, from a generator that no numpy release can change."""
    return np.array([pow(7, 99 + i, 2**31 - 1) % (2 * limit + 1) - limit for i in range(count)])


def c_array(name: str, values: NDArray[Any]) -> str:
    if values.dtype == np.float32:
        kind, words = "uint32", [f"0x{bits:08x}" for bits in values.view(np.uint32)]
    else:
        kind, words = str(values.dtype), [str(value) for value in values]
    body = textwrap.fill(", ".join(words), 100, initial_indent="  ", subsequent_indent="  ")
    return f"static const {kind}_t RECORDED_{name}[] = {{\n{body}}};\n"


def converter_input() -> NDArray[np.float32]:
    edges = [native.edge_floats(32768), native.edge_floats(128)[:14]]
    return np.concatenate([*edges, noise(23, 10**6) / 10**6]).astype(np.float32)


def converter_vectors(codes: list[str]) -> str:
    text, library = "", native.doppler()
    for code in codes:
        dtype, bits = native.CODES[code]
        encoder = library.create(f"f32_to_{code}", 2.0 ** (bits - 1))
        decoder = library.create(f"{code}_to_f32", DECODER_SCALE)
        assert encoder and decoder
        words = encoder.steps(converter_input(), dtype)
        text += f"#define RECORDED_SCALE_{code.upper()} 0x1p{bits - 1}f\n"
        text += c_array(code.upper(), words)
        text += c_array(f"FROM_{code.upper()}", decoder.steps(words, "float32"))
    return text


def cic_input() -> NDArray[np.int16]:
    return noise(2 * 192, 900).astype(np.int16)


def cic_vectors(name: str) -> str:
    samples = (cic_input().astype(np.float32) / np.float32(CIC_DIVISOR)).view(np.complex64)
    cic = importlib.import_module("doppler.resample").CIC
    filters = {ratio: cic(ratio) for ratio in (4, 32)}
    outputs = {ratio: f.decimate(samples).view(np.float32) for ratio, f in filters.items()}
    return "".join(c_array(f"{name}_{ratio}", output) for ratio, output in outputs.items())


def half_band_vectors() -> str:
    """Gentle taps of both parities, and taps whose sums outgrow 32 bits."""
    samples = noise(2 * 129, 32767).astype(np.int16)
    text = c_array("HALF_BAND_INPUT", samples)
    for taps, peak in [(19, 0.2), (20, 0.2), (51, 2.1)]:
        h = (noise(taps, 10**6) / 10**6 * peak).astype(np.float32)
        state, output = native.doppler().create("hbdecim_q15", taps, h), np.zeros(128, np.int16)
        assert state and state.call("execute", samples, 129, output, 64, returns=c.c_size_t) == 64
        text += c_array(f"HALF_BAND_TAPS_{taps}", h) + c_array(f"HALF_BAND_{taps}", output)
        if taps == 19:
            text += c_array("HALF_BAND_BLOB_19", np.frombuffer(state.save(), np.uint16))
    return text


def part_text(part: str) -> str:
    if part == "half_band":
        return half_band_vectors()
    if part == "converters":
        scale = f"#define RECORDED_DECODER_SCALE {DECODER_SCALE}f\n"
        codes = converter_vectors(["i16", "i16u32", "i16u64", "uq15"])
        return scale + c_array("FLOATS", converter_input()) + codes
    if part == "later_converters":
        return converter_vectors(["i8", "i32"])
    if part == "cic":
        divisor = f"#define RECORDED_CIC_DIVISOR {CIC_DIVISOR}f\n"
        return divisor + c_array("CIC_INPUT", cic_input()) + cic_vectors("CIC")
    return cic_vectors("CIC_WITH_HEADROOM")


def main(arguments: list[str]) -> None:
    if arguments[0] == "--part":
        print(part_text(arguments[1]), end="")
        return
    wheels, folder = map(Path, arguments)
    for name, parts in PARTS.items():
        text = "/* Recorded by `make parity`; do not edit. Floats are given as their bits. */\n"
        for release, part in parts:
            environment = {**os.environ, "PYTHONPATH": str(wheels / release)}
            command = [sys.executable, __file__, "--part", part]
            recorded = subprocess.check_output(command, env=environment, text=True)
            text += f"\n/* doppler {release} */\n{recorded}"
        (folder / name).write_text(text)


if __name__ == "__main__":
    main(sys.argv[1:])

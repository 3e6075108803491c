"""Prints how many times as fast as its peers the Python package is, call for call."""

import argparse
import importlib
import itertools
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from timing import Timer, race

import doppler_ffi

BLOCKS = (65536, 256)
WORDS = {"I8": "i1", "U8": "u1", "I16": "i2", "UQ15": "u2", "I32": "i4", "I16U32": "u4"}
WORDS |= {"I16U64": "u8", "q15": "i2", "q8": "i1", "i64": "i8"}

Call = tuple[Callable[..., object], tuple[object, ...]]
Case = Callable[[ModuleType, int], Call]
"""Takes one library's module and a length, of which 1 stands for one value."""


def signal(dtype: str, length: int) -> Any:
    rng = np.random.default_rng(0)
    if dtype in ("f4", "c8"):
        return rng.uniform(-0.9, 0.9, length * (2 if dtype == "c8" else 1)).astype("f4").view(dtype)
    return np.frombuffer(rng.bytes(length * np.dtype(dtype).itemsize), dtype).copy()


def stepper(name: str, dtype: str) -> Case:
    def case(module: ModuleType, length: int) -> Call:
        instance, x = getattr(module, name)(), signal(dtype, length)
        return (instance.step, (x.item(),)) if length == 1 else (instance.steps, (x,))

    return case


def function(name: str) -> Case:
    def case(module: ModuleType, length: int) -> Call:
        x = signal(WORDS[name.partition("_")[2]], length)
        return getattr(module, name), (x, 3 if name.startswith("sh") else x[::-1].copy())

    return case


def cic(ratio: int) -> Case:
    return lambda module, length: (module.CIC(ratio).decimate, (signal("c8", length),))


def half_band(module: ModuleType, length: int) -> Call:
    return module.HalfbandDecimatorQ15(signal("f4", 19) / 8).execute, (signal("i2", 2 * length),)


def cases() -> Iterator[tuple[str, str, Case]]:
    """Each row's name, its module, and its case."""
    for name in "F32ToI16", "F32ToUQ15", "F32ToI16U32", "F32ToI16U64", "ADC":
        yield f"`{name}`", "cvt", stepper(name, "f4")
    for ratio in 2, 16, 256:
        yield f"`CIC.decimate`, R = {ratio}", "resample", cic(ratio)
    yield "Half-band, 19 taps", "resample", half_band
    for kind, dtype in WORDS.items():
        if kind[0].isupper():
            yield f"`{kind}ToF32`", "cvt", stepper(f"{kind}ToF32", dtype)
    for name in doppler_ffi.compat.arith.__all__:
        is_class = name.startswith("Acc")
        yield (
            f"`{name}`",
            "arith",
            stepper(name, WORDS[name[3:].lower()]) if is_class else function(name),
        )


def timer(call: Call) -> Timer:
    """The loop holds the call alone, on local names, so that it hides no difference."""
    action, arguments = call
    action(*arguments)
    names = "".join(f"x{index}," for index in range(len(arguments)))
    loop = timeit.Timer(
        f"f({names})", f"f, {names} = given", globals={"given": (action, *arguments)}
    )
    return lambda calls: loop.timeit(calls) / calls


def speedup(ours: Call, theirs: Call, rounds: int) -> str:
    seconds = race({"ours": timer(ours), "theirs": timer(theirs)}, rounds)
    return f"{seconds['theirs'] / seconds['ours']:.2f}"


def resampler_peers(x: Any) -> Iterator[tuple[str, Call]]:
    """soxr takes I and Q as two channels. scipy is given its taps, so that it designs none."""
    soxr, scipy = importlib.import_module("soxr"), importlib.import_module("scipy.signal")
    stream = soxr.ResampleStream(2.4e6, 250e3, 2, quality="HQ")
    yield "python-soxr HQ", (stream.resample_chunk, (x.view("f4").reshape(-1, 2),))
    default_taps = scipy.firwin(961, 1 / 48, window=("kaiser", 5.0)).astype("f4")
    yield "scipy's `resample_poly`", (scipy.resample_poly, (x, 5, 48, 0, default_taps))


def print_audio(rounds: int) -> None:
    """Both have their default filters, which let nothing alias."""
    soxr = importlib.import_module("soxr")
    print("\n| `resample` against python-soxr HQ | 1,000 samples | 10 s |\n|---|---|---|")
    for rates, channels in itertools.product([(44100, 48000), (48000, 16000)], [(), (2,)]):
        cells = []
        for length in 1000, 10 * rates[0]:
            x = signal("f4", length * sum(channels or (1,))).reshape(length, *channels)
            ours = partial(doppler_ffi.resample, axis=0) if channels else doppler_ffi.resample
            cells.append(speedup((ours, (x, *rates)), (soxr.resample, (x, *rates)), rounds))
        name = f"{rates[0]} to {rates[1]}, {'stereo' if channels else 'mono'}"
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def print_channels(rounds: int) -> None:
    data, rates = signal("u1", 1 << 21), (2.4e6, 24e3)
    tune = partial(doppler_ffi.resample, format="cu8", bandwidth=12.5e3)
    print("\n| 12.5 kHz channels, 2.4M to 24k | Against a call for each |\n|---|---|")
    for count in 8, 64:
        shifts = np.linspace(-1e6, 1e6, count)
        apart: Call = (lambda each: [tune(data, *rates, shift) for shift in each], (shifts,))
        print(f"| {count} | {speedup((tune, (data, *rates, shifts)), apart, rounds)} |", flush=True)


def from_file(path: Path, word: str) -> Any:
    """The usual way in numpy."""
    values = np.fromfile(path, word).astype(np.float32)
    return ((values - 128) / 128 if word == "u1" else values / 32768).view(np.complex64)


def from_file_in_place(path: Path, word: str) -> Any:
    """The quickest way in numpy: one conversion, and the rest in place."""
    values = np.fromfile(path, word).astype(np.float32)
    if word == "u1":
        values -= 128
    values *= 1 / 128 if word == "u1" else 1 / 32768
    return values.view(np.complex64)


def print_reading(rounds: int) -> None:
    """The file is in the cache. No contender checks a hash, since the recording has none."""
    sigmf = importlib.import_module("sigmf")
    print("\n| `read` to complex64 | `np.fromfile` | In place | sigmf-python |\n|---|---|---|---|")
    cases = itertools.product([("cu8", "u1"), ("ci16_le", "i2")], [1 << 20, 1 << 24])
    for (format, word), length in cases:
        with tempfile.TemporaryDirectory() as folder:
            data, meta = Path(folder, "a.sigmf-data"), Path(folder, "a.sigmf-meta")
            signal(word, 2 * length).tofile(data)
            fields = f'"core:datatype": "{format}", "core:version": "1.2.0"'
            meta.write_text(f'{{"global": {{{fields}}}, "captures": [], "annotations": []}}')
            peers: list[Call] = [
                (from_file, (data, word)),
                (from_file_in_place, (data, word)),
                (lambda path: sigmf.fromfile(path, skip_checksum=True).read_samples(), (meta,)),
            ]
            assert np.array_equal(doppler_ffi.read(meta).samples, from_file(data, word))
            cells = [speedup((doppler_ffi.read, (meta,)), peer, rounds) for peer in peers]
        print(f"| `{format}`, {length} samples | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="one round of each")
    rounds = 1 if parser.parse_known_args()[0].smoke else 40
    print("| Call | Peer | Blocks of 65536 | Of 256 | One value |\n|---|---|---|---|---|")
    for name, part, case in cases():
        ours, theirs = getattr(doppler_ffi.compat, part), importlib.import_module(f"doppler.{part}")
        cells = [speedup(case(ours, n), case(theirs, n), rounds) for n in (*BLOCKS, 1)]
        print(f"| {name} | doppler | {' | '.join(cells)} |", flush=True)
    x = signal("c8", BLOCKS[0])
    for peer, call in resampler_peers(x):
        cell = speedup((doppler_ffi.Resampler(2.4e6, 250e3).process, (x,)), call, rounds)
        print(f"| `Resampler`, 2.4M to 250k | {peer} | {cell} | | |")
    print_audio(rounds)
    print_channels(rounds)
    print_reading(rounds)


if __name__ == "__main__":
    main()

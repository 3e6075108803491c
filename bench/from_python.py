"""Prints how many times as fast as its peers the Python package is, call for call."""

import argparse
import importlib
import timeit
from collections.abc import Callable, Iterator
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


if __name__ == "__main__":
    main()

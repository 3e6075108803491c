"""What is measured: each kernel, and the peers that do the same work."""

import ctypes as c
import importlib
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from signals import Block
from timing import Missing, Timer, call, create, library, native, python

Contenders = dict[str, Callable[[], Timer]]
"""By name, with `ours` first. Making one raises Missing if its peer is not installed."""

CODES = {"i16": "i2", "uq15": "u2", "i16u32": "u4", "i16u64": "u8", "i8": "i1", "i32": "i4"}
VOLK_TYPES = {"i16": "16i", "uq15": "16i", "i8": "8i", "i32": "32i"}
HALF_EVEN = 4
ENCODERS = [f"f32_to_{code}" for code in CODES]
DECODERS = [f"{code}_to_f32" for code in CODES]
ARITHMETIC = [
    *(f"{op}_{q}" for q in ("q15", "q8") for op in ["add", "sub", "mul", "dot", "shl", "shr"]),
    *("shl_i64", "shr_i64"),
    *(f"acc_{q}_{method}" for q in ("q15", "q8") for method in ("steps", "madd")),
]


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    contenders: Callable[[Block], Contenders]
    can_clip: bool = False
    every_size: bool = True
    is_short: bool = False
    """Measured at the short sizes, and at no others."""


def volk(kernel: str, *arguments: Any) -> Timer:
    def dispatcher() -> c.c_void_p:
        return c.c_void_p(c.c_void_p.in_dll(library("VOLK"), kernel).value)

    # The first call replaces the pointer with the one that VOLK has chosen for this CPU.
    native(dispatcher(), *arguments)(1)
    return native(dispatcher(), *arguments)


def stateful(source: str, module: str, method: str, settings: Any, *arguments: Any) -> Timer:
    state = create(source, f"dp_{module}_create", *settings)
    return call(source, f"dp_{module}_{method}", state, *arguments)


def converter_data(module: str, block: Block) -> tuple[tuple[Any, ...], Any, Any]:
    """The settings, the input and the output."""
    if module.startswith("adc"):
        return (12, 0.0, int(module != "adc")), block.floats(), block.room("i8")
    if module == "u8_to_f32":
        return (0,), block.words("u1"), block.room("f4")
    code = module.removeprefix("f32_to_").removesuffix("_to_f32")
    scale = {"i8": 2.0**7, "i32": 2.0**31}.get(code, 2.0**15)
    if module.startswith("f32"):
        return (scale,), block.floats(), block.room(CODES[code])
    return (scale,), block.words(CODES[code]), block.room("f4")


def converter(module: str, block: Block) -> Contenders:
    settings, source, target = converter_data(module, block)
    steps = (module.split()[0], "steps", settings, source, target, block.n)
    contenders: Contenders = {
        "ours": partial(stateful, "OURS", *steps),
        "doppler": partial(stateful, "cvt", *steps),
    }
    first, _, second = module.partition("_to_")
    if first in VOLK_TYPES or second in VOLK_TYPES:
        kernel = f"volk_{VOLK_TYPES.get(first, '32f')}_s32f_convert_{VOLK_TYPES.get(second, '32f')}"
        contenders["VOLK"] = partial(volk, kernel, target, source, settings[0], block.n)
    half_of_traffic = (source.nbytes + target.nbytes) // 2
    contenders["copy"] = partial(native, c.CDLL(None).memcpy, target, source, half_of_traffic)
    return contenders


def step_loop(module: str, level: str, block: Block) -> Contenders:
    loops = f"LOOPS_{level}"
    if module == "acc_q15":
        settings, arguments = (0,), [block.words("i2"), block.n]
    else:
        settings, source, target = converter_data(module, block)
        arguments = [source, target, block.n]
    state = create("OURS", f"dp_{module}_create", *settings)
    contenders: Contenders = {"ours": partial(call, loops, f"step_{module}", state, *arguments)}
    if module.startswith(("f32", "adc")):
        contenders["doppler"] = partial(stateful, "cvt", module, "steps", settings, *arguments)
    else:
        contenders["C loop"] = partial(call, loops, f"plain_{module}", state, *arguments)
    return contenders


def doppler_cic(ratio: int, samples: Any) -> Timer:
    """Only Python reaches it, so a short block is charged its share of a long one."""
    library("resample")
    cic, count = importlib.import_module("doppler.resample").CIC(ratio), len(samples) // 2
    longer = samples.view("c8") if count >= 65536 else np.resize(samples, 2 * 65536).view("c8")
    return python(lambda: cic.decimate(longer), count / len(longer))


def drop_in_cic(ratio: int, block: Block) -> Contenders:
    samples = block.floats(values=2, full_scale=2.0)
    decimate = (samples, block.n, block.room("f4", 2), block.n)
    return {
        "ours": partial(stateful, "OURS", "cic", "decimate", [ratio], *decimate),
        "doppler": partial(doppler_cic, ratio, samples),
    }


def half_band_data(taps: int, block: Block) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The settings, and the arguments after the state. The taps are a windowed sinc's."""
    offsets = np.arange(taps) - (taps - 1) / 2
    h = np.sinc(offsets + taps % 2 / 2) * np.hamming(taps)
    arguments = (block.words("i2", values=2), block.n, block.room("i2", 2), block.n)
    return (taps, h.astype("f4").tobytes()), arguments


def half_band(taps: int, block: Block) -> Contenders:
    settings, arguments = half_band_data(taps, block)
    execute: tuple[Any, ...] = ("hbdecim_q15", "execute", settings, *arguments)
    return {
        "ours": partial(stateful, "OURS", *execute),
        "doppler": partial(stateful, "resample", *execute),
    }


def arith_data(name: str, block: Block) -> tuple[Any, ...]:
    dtype = {"q15": "i2", "q8": "i1", "i64": "i8"}[
        next(p for p in name.split("_") if p[-1].isdigit())
    ]
    a, b, out, n = block.words(dtype), block.words(dtype, slot=1), block.room(dtype), block.n
    return (a, n, out, 3) if name.startswith("sh") else (a, n, b, n, out)


def arith(name: str, block: Block) -> Contenders:
    arguments = arith_data(name, block)

    def contender(source: str) -> Timer:
        if name.startswith("acc"):
            module, _, method = name.rpartition("_")
            return stateful(source, module, method, [0], *arguments[:4])
        return call(source, f"dp_{name}", *arguments)

    return {"ours": partial(contender, "OURS"), "doppler": partial(contender, "arith")}


def fixed(name: str, inputs: str, output: str, settings: list[int], block: Block) -> Contenders:
    dtypes = inputs.split()
    data = [
        block.floats(t) if t[0] == "f" else block.words(t, slot=i) for i, t in enumerate(dtypes)
    ]
    arguments = [*data, block.room(output), block.n]
    contenders: Contenders = {
        "ours": partial(call, "OURS", f"dpx_{name}", *arguments, *settings),
        "fixed": partial(call, "RUST", f"fixed_{name}", *arguments),
    }
    if name.startswith("div_q15"):
        contenders["C loop"] = partial(call, "LOOPS_O3", f"c_{name}", *arguments)
    return contenders


def cic_config(ratio: int, stages: int = 4, word_bits: int = 0, taps: int = 0) -> bytes:
    return struct.pack("6Id", ratio, stages, 1, word_bits, 0, taps, 0.2 if taps else 0.0)


def handle(kind: str, format_name: str, *config: bytes, after: tuple[Any, ...] = ()) -> int:
    layout, result = c.create_string_buffer(32), c.c_void_p()
    library("OURS").dpx_layout_init(layout, format_name.encode())
    if getattr(library("OURS"), f"dpx_{kind}_create")(
        c.byref(result), *config, layout, *after, None
    ):
        raise Missing(f"{kind} of {format_name}")
    return int(result.value or 0)


def precise_cic(format_name: str, word_bits: int, block: Block) -> Contenders:
    ratio, out, floats = 64, block.room("f4", 2), block.floats(values=2)
    module, dtype = {"ci16_le": ("i16", "i2"), "cu8": ("u8", "u1")}.get(format_name, ("", ""))
    source = block.words(dtype, values=2, slot=1) if module else floats
    cic = handle("cic", format_name, cic_config(ratio, word_bits=word_bits))

    def decode_then_filter() -> Timer:
        steps = ([0 if module == "u8" else 32768.0], source, floats, 2 * block.n)
        decode = stateful("cvt", f"{module}_to_f32", "steps", *steps)
        decimate = doppler_cic(ratio, floats)
        return lambda calls: decode(calls) + decimate(calls)

    ours = partial(call, "OURS", "dpx_cic_decimate", cic, source, source.nbytes, out, block.n)
    if not module:
        return {"ours": ours, "doppler": partial(doppler_cic, ratio, floats)}
    peer = partial(call, "RUST", f"idsp_{format_name}", source, block.n, out, ratio)
    return {"ours": ours, "doppler": decode_then_filter, "idsp": peer}


def unpacking(format_name: str, bits: int, block: Block) -> Contenders:
    source, out = block.words("i2"), block.room("f4")

    def decode(name: str, width: int) -> Timer:
        arguments = (handle("decoder", name), source, block.n * width // 8, out, block.n)
        return call("OURS", "dpx_decoder_decode", *arguments)

    return {"ours": partial(decode, format_name, bits), "ci16_le": partial(decode, "ci16_le", 16)}


def fixed_cases() -> Iterator[tuple[str, str, str, list[int]]]:
    """The name, the input types, the output type, and the settings that follow n."""
    for q, word, real in [("q15", "i2", "f4"), ("q31", "i4", "f8")]:
        yield from ((f"{op}_{q}", f"{word} {word}", word, [HALF_EVEN]) for op in ("mul", "div"))
        yield from ((f"{op}_{q}", f"{word} {word}", word, []) for op in ("add", "sub"))
        yield from ((f"{op}_{q}", word, word, []) for op in ("neg", "abs"))
        yield from ((f"f{bits}_to_{q}", f"f{bits // 8}", word, [HALF_EVEN]) for bits in (32, 64))
        yield f"{q}_to_f{8 * int(real[1])}", word, real, []
        # Where `fixed` can only floor, so do we.
        yield f"shr_i{8 * int(word[1])}", word, word, [3, 0]
    yield "q31_to_q15", "i4", "i2", [0]
    yield "div_q15_wide", "i2 i2", "i4", [HALF_EVEN]
    yield "q15_to_q31", "i2", "i4", []
    yield "wide_to_q15", "i4", "i2", []
    yield "q7_8_to_int", "i2", "i2", [HALF_EVEN]


def all_cases() -> Iterator[Case]:
    for module in [*ENCODERS, "adc", "adc dithered"]:
        yield Case("Encoders", module, partial(converter, module), can_clip=True)
    for module in [*DECODERS, "u8_to_f32"]:
        yield Case("Decoders", module, partial(converter, module))
    for ratio in (2, 4, 8, 16, 32, 64, 1024):
        yield Case("Drop-in CIC", f"cic R={ratio}", partial(drop_in_cic, ratio), can_clip=True)
    for taps in (19, 51):
        yield Case("Half-band", f"hbdecim_q15 {taps} taps", partial(half_band, taps))
    for name in ARITHMETIC:
        yield Case("Arithmetic", name, partial(arith, name))
    for module in [*ENCODERS, "adc", *DECODERS, "acc_q15"]:
        for level in ("O2", "O3"):
            loop, can_clip = partial(step_loop, module, level), module in [*ENCODERS, "adc"]
            yield Case("Step loops", f"{module}_step -{level}", loop, can_clip, every_size=False)
    for row in fixed_cases():
        yield Case("Fixed point", f"dpx_{row[0]}", partial(fixed, *row))
    for name, word_bits in [("ci16_le", 0), ("cu8", 0), ("cf32_le", 32), ("cf32_le", 16)]:
        label = f"{name} R=64" + (f" {word_bits}-bit word" if word_bits else "")
        yield Case("Precise CIC", label, partial(precise_cic, name, word_bits))
    for name, bits in [
        ("cs12", 12),
        ("sc12_le", 12),
        ("sc12_be", 12),
        ("airspy12", 12),
        ("cu8", 8),
    ]:
        yield Case("Unpacking", name, partial(unpacking, name, bits), every_size=False)

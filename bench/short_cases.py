"""Every replaced function on calls of a few elements.

`ours` is what a program gets from our headers, inline paths included. `exported` is our symbol
alone, as a relinked or preloaded program gets it.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cases
from cases import Case, Contenders
from report import SHORT_GROUP
from signals import Block
from timing import Timer, create, looped, looped_call


def contenders(
    name: str, peer: str, settings: tuple[Any, ...] | None, *arguments: Any, inline: bool = True
) -> Contenders:
    """`name` takes a state made from `settings` first, unless they are None."""

    def words(source: str) -> list[Any]:
        if settings is None:
            return list(arguments)
        return [create(source, f"dp_{name.rpartition('_')[0]}_create", *settings), *arguments]

    def exported(source: str) -> Timer:
        return looped_call(source, f"dp_{name}", *words(source))

    def in_header(loop: str) -> Timer:
        return looped(loop, *words("OURS"))

    ours = partial(exported, "OURS")
    if not inline:
        return {"ours": ours, "doppler": partial(exported, peer)}
    theirs = partial(in_header, peer) if peer == "plain_cic" else partial(exported, peer)
    return {"ours": partial(in_header, name), "doppler": theirs, "exported": ours}


def converter(module: str, block: Block) -> Contenders:
    settings, source, target = cases.converter_data(module, block)
    name, inline = f"{module.split()[0]}_steps", not module.startswith("f32")
    return contenders(name, "cvt", settings, source, target, block.n, inline=inline)


def cic_data(block: Block) -> tuple[Any, ...]:
    return block.floats(values=2, full_scale=2.0), block.n, block.room("f4", 2), block.n


def cic(ratio: int, block: Block) -> Contenders:
    return contenders("cic_decimate", "plain_cic", (ratio,), *cic_data(block))


def push(ratio: int, block: Block) -> Contenders:
    """A mixer and the CIC behind a call for each sample, as in doppler's push interfaces."""
    arguments = cic_data(block)

    def timer(loop: str) -> Timer:
        return looped(loop, create("OURS", "dp_cic_create", ratio), *arguments)

    return {"ours": partial(timer, "cic_push"), "doppler": partial(timer, "plain_push")}


def half_band(taps: int, block: Block) -> Contenders:
    settings, arguments = cases.half_band_data(taps, block)
    return contenders("hbdecim_q15_execute", "resample", settings, *arguments, inline=False)


def arith(name: str, block: Block) -> Contenders:
    arguments = cases.arith_data(name, block)
    if name.startswith("acc"):
        return contenders(name, "arith", (0,), *arguments[:4])
    return contenders(name, "arith", None, *arguments)


def all_cases() -> Iterator[Case]:
    case = partial(Case, SHORT_GROUP, is_short=True)
    for ratio in (4, 32):
        yield case(f"cic R={ratio}", partial(cic, ratio))
        yield case(f"cic push R={ratio}", partial(push, ratio))
    for taps in (19, 51):
        yield case(f"hbdecim_q15 {taps} taps", partial(half_band, taps))
    for module in [*cases.ENCODERS, "adc", "adc dithered", *cases.DECODERS, "u8_to_f32"]:
        yield case(module, partial(converter, module))
    for name in cases.ARITHMETIC:
        yield case(name, partial(arith, name))

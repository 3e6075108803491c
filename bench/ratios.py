"""The CICs at the ratios that radios use, and the wire encoder."""

import argparse
import ctypes as c
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cases
import numpy as np
import report
import timing
from matplotlib.figure import Figure
from numpy.typing import NDArray
from signals import Block
from timing import Timer, call

Times = NDArray[np.float64]

BLOCK = Block(32768)
CLIPPING = Block(BLOCK.n, clipping=True)
SWEEP = range(2, 129)
MODES = ["floor", "toward zero", "half up", "half away", "half even"]


@dataclass(frozen=True)
class Row:
    name: str
    ours: Callable[[], Timer]
    peer_name: str
    peer: Callable[[], Timer]
    block: Block = BLOCK


def doppler(ratio: int, block: Block = BLOCK) -> Timer:
    """Its CIC alone, at the greatest of its ratios that is no greater."""
    return cases.doppler_cic(min(1 << ratio.bit_length() - 1, 2048), block.floats(values=2))


def drop_in(ratio: int, block: Block = BLOCK) -> Timer:
    return cases.drop_in_cic(ratio, block)["ours"]()


def precise(name: str, ratio: int, block: Block = BLOCK, form: str = "", **settings: int) -> Timer:
    values, dtype = 1 + name.startswith("c"), {"i1": "i2", "u8": "u1", "f3": "f4"}[name[1:3]]
    source = block.floats(values=values) if dtype == "f4" else block.words(dtype, values, slot=1)
    cic = cases.handle("cic", name, cases.cic_config(ratio, **settings))
    arguments = (cic, source, source.nbytes, block.room("i8", 2), block.n, cases.HALF_EVEN)
    return call("OURS", f"dpx_cic_decimate{form}", *arguments)


def pdm(ratio: int) -> Timer:
    source, cic = (
        BLOCK.words("u1")[: BLOCK.n // 8],
        cases.handle("cic", "pdm", cases.cic_config(ratio)),
    )
    return call("OURS", "dpx_cic_decimate", cic, source, source.nbytes, BLOCK.room("f4"), BLOCK.n)


def encoder(name: str, mode: int, block: Block = BLOCK, dithered: bool = False) -> Timer:
    seed = c.byref(c.c_uint64(1)) if dithered else None
    handle = cases.handle("encoder", name, after=(mode, seed))
    out = block.room("i2")
    return call("OURS", "dpx_encoder_encode", handle, block.floats(), block.n, out, out.nbytes)


def to_q15(mode: int) -> Timer:
    return call("OURS", "dpx_f32_to_q15", BLOCK.floats(), BLOCK.room("i2"), BLOCK.n, mode)


def volk(code: str, block: Block = BLOCK) -> Timer:
    return cases.converter(f"f32_to_{code}", block)["VOLK"]()


def cic_rows() -> Iterator[Row]:
    def row(name: str, ratio: int, ours: Callable[[], Timer], block: Block = BLOCK) -> Row:
        return Row(f"{name}, R = {ratio}", ours, "doppler", partial(doppler, ratio, block), block)

    def against_itself(name: str, ours: Callable[[], Timer], usual: Callable[[], Timer]) -> Row:
        return Row(name, ours, "its usual form", usual)

    for ratio in (2, 4, 8, 16, 32, 64, 256, 1024):
        yield row("Drop-in", ratio, partial(drop_in, ratio))
    for name in ("ci16_le", "cu8"):
        for ratio in (2, 5, 10, 16, 50, 1000):
            yield row(name, ratio, partial(precise, name, ratio))
        yield row(f"{name}, 7 taps", 10, partial(precise, name, 10, taps=7))
        for stages in (5, 6):
            yield row(f"{name}, {stages} stages", 64, partial(precise, name, 64, stages=stages))
    for ratio in (16, 50, 256, 1000, 4096, 10000):
        yield row("cf32_le", ratio, partial(precise, "cf32_le", ratio))
    for ratio in (4, 8, 16, 25, 32, 33, 50, 64, 65, 128, 1000):
        yield Row(
            f"pdm, R = {ratio}", partial(pdm, ratio), "ri16_le", partial(precise, "ri16_le", ratio)
        )
    for ratio in (2, 16, 64):
        for block in (Block(256), Block(16)):
            yield row(f"Drop-in, {block.n} samples", ratio, partial(drop_in, ratio, block), block)
    for ratio in (2, 10, 64):
        for name, block in ((name, Block(n)) for n in (256, 16) for name in ("ci16_le", "cu8")):
            ours = partial(precise, name, ratio, block)
            yield row(f"{name}, {block.n} samples", ratio, ours, block)
    for ratio in (2, 10, 50, 1000):
        usual = partial(precise, "ci16_le", ratio)
        yield against_itself(f"Real, R = {ratio}", partial(precise, "ri16_le", ratio), usual)
        for form in ("q15", "raw"):
            ours = partial(usual, form=f"_{form}")
            yield against_itself(f"Output as {form}, R = {ratio}", ours, usual)
    kernels: dict[str, Callable[..., Timer]] = {"Drop-in": drop_in}
    kernels["cf32_le"] = partial(precise, "cf32_le")
    for name, kernel in kernels.items():
        for ratio in (16, 64):
            ours, usual = partial(kernel, ratio, CLIPPING), partial(kernel, ratio)
            yield against_itself(f"{name}, clipping, R = {ratio}", ours, usual)


def encoder_rows() -> Iterator[Row]:
    for mode, mode_name in enumerate(MODES):
        for name, code in [("ci16_le", "i16"), ("cu8", "i8")]:
            ours, peer = partial(encoder, name, mode), partial(volk, code)
            yield Row(f"Encoder, {name}, {mode_name}", ours, "VOLK", peer)
        yield Row(f"f32_to_q15, {mode_name}", partial(to_q15, mode), "VOLK", partial(volk, "i16"))
    usual = partial(encoder, "ci16_le", MODES.index("half away"))
    yield Row("Encoder, ci16_le, clipping", partial(usual, CLIPPING), "its usual form", usual)
    yield Row(
        "Encoder, ci16_le, dithered", partial(usual, dithered=True), "VOLK", partial(volk, "i16")
    )


def sweep_rows() -> Iterator[Row]:
    for name in ("ci16_le", "cu8", "cf32_le"):
        for ratio in SWEEP:
            yield Row(name, partial(precise, name, ratio), "doppler", partial(doppler, ratio))


def measure(rows: list[Row], passes: int, rounds: int, backends: list[str]) -> Times:
    """Nanoseconds for each element: the peer's, or NaN if it is missing, then ours by backend."""

    def once(row: Row) -> list[float]:
        # Each makes its own signal in the same memory, so they are timed one after the other.
        def best(make: Callable[[], Timer], backend: str) -> float:
            timing.library("OURS").dpx_backend_select(backend.encode())
            try:
                return 1e9 * timing.race({"": make()}, rounds)[""] / row.block.n
            except timing.Missing:
                return float("nan")

        return [best(row.peer, backends[0]), *(best(row.ours, backend) for backend in backends)]

    return np.asarray(np.min([[once(row) for row in rows] for _ in range(passes)], axis=0))


def draw(rows: list[Row], times: Times, path: Path) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    for name in dict.fromkeys(row.name for row in rows):
        pairs = (time for row, time in zip(rows, times, strict=True) if row.name == name)
        axes.plot(SWEEP, [peer / ours for peer, ours in pairs], ".-", label=name, linewidth=1)
    axes.set(xlabel="Ratio R", ylabel="Times as fast as doppler's CIC", xlim=(0, 130), ylim=0)
    axes.set_title(f"The precise CIC on {timing.backends()[0]}: {report.cpu_name()}")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", ncols=3)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="run everything once, briefly")
    parser.add_argument("--only", default="", help="a pattern for the rows to measure")
    parser.add_argument("--passes", type=int, default=5, help="how many to take the best of")
    parser.add_argument("--chart", type=Path, help="where to draw every ratio from 2 to 128")
    options, _ = parser.parse_known_args()
    passes, rounds = (1, 1) if options.smoke else (options.passes, 6)

    rows = [row for row in [*cic_rows(), *encoder_rows()] if re.search(options.only, row.name)]
    backends = timing.published_backends()
    cells = (
        [row.name, f"{ours[0]:.3f}", row.peer_name]
        + [f"{peer / ns:.2f}".replace("nan", "missing") for ns in ours]
        for row, (peer, *ours) in zip(rows, measure(rows, passes, rounds, backends), strict=True)
    )
    speeds = [f"Times as fast, on {backend}" for backend in backends]
    print(report.table(["Kernel", "ns", "Peer", *speeds], cells))
    if options.chart and not options.only:
        rows = list(sweep_rows())
        draw(rows, measure(rows, passes, rounds, backends[:1]), options.chart)


if __name__ == "__main__":
    main()

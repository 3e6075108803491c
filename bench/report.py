"""Turns measurements into tables, and into the chart of docs/performance.md."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure
from signals import Block

HEADLINE_SIZE = 65536
HUGE_SIZE = 1 << 25
SHORT_SIZES = (1, 2, 3, 8, 16)
SHORT_GROUP = "Short calls"
MAIN_KERNELS = re.compile(
    r"f32_to_(i16|i8|i32)|adc|i16_to_f32|cic R=(2|16|64)|hbdecim_q15 \d+ taps|(mul|dot)_q15|c.*R=64"
)


@dataclass(frozen=True)
class Result:
    """Nanoseconds for each element: ours by backend, the main one first, and each peer's."""

    group: str
    name: str
    block: Block
    ours: dict[str, float]
    peers: dict[str, float]
    missing: list[str]

    def ratio(self, peer: str, backend: str = "") -> float:
        """How many times as fast as the peer we are."""
        return self.peers[peer] / self.ours[backend or next(iter(self.ours))]

    def or_better(self, other: "Result") -> "Result":
        """Each contender's better time."""
        ours = {name: min(ns, other.ours[name]) for name, ns in self.ours.items()}
        peers = {name: min(ns, other.peers[name]) for name, ns in self.peers.items()}
        return replace(self, ours=ours, peers=peers)

    def __str__(self) -> str:
        times = [f"{backend} {ns:.3f} ns" for backend, ns in self.ours.items()]
        ratios = [f"{self.ratio(peer):.2f}x {peer}" for peer in self.peers]
        absent = [f"{peer} missing" for peer in self.missing]
        return f"{self.name:26}{self.block!s:29}" + ", ".join(times + ratios + absent)


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def cell(results: list[Result], name: str, block: Block, peer: str, backend: str = "") -> str:
    result = next((r for r in results if (r.name, r.block) == (name, block)), None)
    if result is None or peer not in result.peers:
        return "missing" if result and peer in result.missing else ""
    ratio = result.ratio(peer, backend)
    return f"{ratio:.1f}" if ratio >= 3 else f"{ratio:.2f}"


def group_table(results: list[Result]) -> str:
    """One row a kernel. Columns that nothing in the group fills are left out."""
    headline = [r for r in results if r.block == Block(HEADLINE_SIZE)]
    peers = list(dict.fromkeys(peer for r in headline for peer in [*r.peers, *r.missing]))
    main, others = peers[0], list(headline[0].ours)[1:]
    columns = {f"x {peer}": (Block(HEADLINE_SIZE), peer, "") for peer in peers}
    columns["clipping"] = (Block(HEADLINE_SIZE, clipping=True), main, "")
    columns["unaligned"] = (Block(HEADLINE_SIZE, aligned=False), main, "")
    columns |= {f"on {backend}": (Block(HEADLINE_SIZE), main, backend) for backend in others}
    columns |= {f"n = {n}": (Block(n), main, "") for n in (16, 256, 4096, HUGE_SIZE)}
    columns[f"n = {HUGE_SIZE}, x copy"] = (Block(HUGE_SIZE), "copy", "")
    cells = {key: [cell(results, r.name, *spec) for r in headline] for key, spec in columns.items()}
    cells = {
        key.replace(str(HUGE_SIZE), "2^25"): values for key, values in cells.items() if any(values)
    }
    firsts = [[f"`{r.name}`", f"{next(iter(r.ours.values())):.3f}"] for r in headline]
    rows = [first + [values[i] for values in cells.values()] for i, first in enumerate(firsts)]
    return table(["Kernel", "ns", *cells], rows)


def short_table(results: list[Result]) -> str:
    """Times as fast as doppler through our headers, and in brackets through the symbol alone."""

    def both(name: str, n: int) -> str:
        peers = next(r.peers for r in results if (r.name, r.block.n) == (name, n))
        text = cell(results, name, Block(n), "doppler")
        if {"doppler", "exported"} <= peers.keys():
            text += f" ({peers['doppler'] / peers['exported']:.2f})"
        return text

    sizes, names = sorted({r.block.n for r in results}), dict.fromkeys(r.name for r in results)
    rows = [[f"`{name}`", *(both(name, n) for n in sizes)] for name in names]
    return table(["Kernel", *(f"n = {n}" for n in sizes)], rows)


def summary(results: list[Result]) -> str:
    """The table of docs/performance.md: the main kernels, by the length of a block."""
    names = dict.fromkeys(r.name for r in results if MAIN_KERNELS.fullmatch(r.name))
    long = [r for r in results if r.group != SHORT_GROUP]
    sizes, headline = (16, 256, 4096, HEADLINE_SIZE, HUGE_SIZE), Block(HEADLINE_SIZE)
    others = next((list(r.ours)[1:] for r in long if r.block == headline), [])
    columns = [(Block(n), "doppler", "") for n in sizes] + [
        (headline, "doppler", b) for b in others
    ]
    rows = [[f"`{name}`", *(cell(long, name, *column) for column in columns)] for name in names]
    header = ["Kernel", *map(str, sizes[:-1]), "2^25", *(f"{headline.n} on {b}" for b in others)]
    return table(header, (row for row in rows if any(row[1:])))


def slowest_defaults(results: list[Result]) -> str:
    """Where the backend that the library picks does worst against AVX2."""
    speeds = sorted((r.ours["avx2"] / r.ours["avx512"], r.name) for r in results if len(r.ours) > 2)
    rows = ([f"`{name}`", f"{speed:.2f}"] for speed, name in speeds[:5])
    return table(["Kernel", "The default's speed over AVX2's"], rows) if speeds else ""


def cpu_name() -> str:
    text = Path("/proc/cpuinfo").read_text()
    fields = (re.search(rf"^{key}\s*: (.*)", text, re.M) for key in ("model name", "cpu family"))
    return ", family ".join(field[1] for field in fields if field) or "unknown"


def tables(results: list[Result]) -> str:
    text = f"\nCPU: {cpu_name()}. Backend: {next(iter(results[0].ours))}.\n"
    for group in dict.fromkeys(result.group for result in results):
        tabulate = short_table if group == SHORT_GROUP else group_table
        text += f"\n### {group}\n\n" + tabulate([r for r in results if r.group == group])
    return text


def draw(results: list[Result], path: Path) -> None:
    """Each backend's ratio to doppler, for the main kernels."""
    rows = [
        r for r in results if r.block == Block(HEADLINE_SIZE) and MAIN_KERNELS.fullmatch(r.name)
    ]
    rows = [r for r in rows if "doppler" in r.peers]
    if not rows:
        print("No chart: doppler is missing.")
        return
    figure = Figure(figsize=(8, 7.5), layout="constrained")
    axes, backends = figure.subplots(), list(rows[0].ours)
    height = 0.84 / len(backends)
    for i, backend in enumerate(backends):
        places = [row + (i + 0.5) * height - 0.42 for row in range(len(rows))]
        bars = axes.barh(places, [r.ratio("doppler", backend) for r in rows], height, label=backend)
        axes.bar_label(bars, fmt="%.1f", fontsize=7, padding=2)
    names = [f"precise CIC, {r.name}" if r.group == "Precise CIC" else r.name for r in rows]
    axes.set_yticks(range(len(rows)), names)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xlabel(f"Times as fast as doppler, in blocks of {HEADLINE_SIZE}")
    axes.set_title(cpu_name())
    axes.legend(title="Backend")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)

"""Measures the built library and its peers in turn, on the same data. `make bench` runs it."""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

import report
import short_cases
import timing
from cases import Case, all_cases
from report import HEADLINE_SIZE, HUGE_SIZE, SHORT_SIZES, Result
from signals import Block

PASSES = 5
ROUNDS = 8


def blocks(case: Case, sizes: list[int]) -> Iterator[Block]:
    if case.is_short:
        yield from (Block(n) for n in sizes if n <= max(SHORT_SIZES))
        return
    sizes = [n for n in sizes if n >= max(SHORT_SIZES)]
    for n in sizes if case.every_size else [size for size in sizes if size == HEADLINE_SIZE]:
        for clipping in (False, True) if case.can_clip else (False,):
            # Far beyond the cache, each condition is covered once rather than in every pairing.
            for aligned in (True, False) if n < HUGE_SIZE or not case.can_clip else (not clipping,):
                yield Block(n, clipping, aligned)


def measure(case: Case, block: Block, rounds: int) -> Result:
    backends = timing.backends()
    # Step loops use no backend, and unpacking is its own peer.
    if block.n != HEADLINE_SIZE or case.group in ("Step loops", "Unpacking"):
        backends = backends[:1]
    timers: dict[str, timing.Timer] = {}
    missing = []
    for name, make in case.contenders(block).items():
        try:
            timer = make()
        except timing.Missing:
            missing.append(name)
            continue
        if name == "ours":
            timers |= {backend: timing.on_backend(backend, timer) for backend in backends}
        else:
            timers[name] = timing.on_backend("auto", timer)
    times = {name: 1e9 * seconds / block.n for name, seconds in timing.race(timers, rounds).items()}
    ours = {backend: times.pop(backend) for backend in backends}
    return Result(case.group, case.name, block, ours, times, missing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="run everything once, briefly")
    parser.add_argument("--only", default="", help="a pattern for the kernels to measure")
    parser.add_argument("--sizes", type=int, nargs="+", help="up to 16, or powers of two")
    parser.add_argument("--passes", type=int, default=PASSES, help="how many to take the best of")
    parser.add_argument("--chart", type=Path, help="where to draw the chart")
    parser.add_argument("--tables", type=Path, help="where to write the full tables")
    options = parser.parse_args()

    long_sizes = [256, 4096, HEADLINE_SIZE, *([] if options.smoke else [HUGE_SIZE])]
    sizes = options.sizes or [*SHORT_SIZES, *long_sizes]
    every_case = [*all_cases(), *short_cases.all_cases()]
    chosen = [case for case in every_case if re.search(options.only, f"{case.group} {case.name}")]
    plan = [(case, block) for case in chosen for block in blocks(case, sizes)]
    # A shared machine is disturbed for seconds at a time, so each figure is the best of passes
    # that lie far apart.
    results = [measure(case, block, 1 if options.smoke else ROUNDS) for case, block in plan]
    for _ in range(0 if options.smoke else options.passes - 1):
        again = (measure(case, block, ROUNDS) for case, block in plan)
        results = [old.or_better(new) for old, new in zip(results, again, strict=True)]
    print(*results, "", report.slowest_defaults(results), sep="\n")
    if not options.only and not options.sizes:
        print(f"\n{report.summary(results)}")
        if options.tables:
            options.tables.write_text(report.tables(results))
        if options.chart:
            report.draw(results, options.chart)
    elif short := [result for result in results if result.group == report.SHORT_GROUP]:
        print(f"\n{report.short_table(short)}")


if __name__ == "__main__":
    main()

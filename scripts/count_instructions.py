"""Counts the instructions that each kernel of c-tests/load/counted.c takes for an element.

Speed rests on inlining and on the compiler's vectoriser, and losing either fails no other test.
Counts repeat exactly, so each has a budget. AVX2 is counted by callgrind, and NEON by qemu.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

ELEMENTS = 8192
NO_SUCH_BACKEND = 2
# Room for another compiler's choices. Losing the vectors costs several times as much.
MARGIN = 1.15
QEMU = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]


def by_callgrind(command: list[str]) -> int:
    tool = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"]
    log = subprocess.run([*tool, *command], check=True, capture_output=True, text=True).stderr
    return int(re.findall(r"Collected : (\d+)", log)[0])


def by_qemu(command: list[str]) -> int:
    """Adds up the lengths of the blocks that are run, as the log gives them once translated."""
    tool = [*QEMU, "-d", "in_asm,exec,nochain"]
    log = subprocess.run([*tool, *command], check=True, capture_output=True, text=True).stderr
    lengths = {
        int(start, 16): 1 + rest.count("\n")
        for start, rest in re.findall(r"^IN:.*\n0x(\w+):.*\n((?:0x.*\n)*)", log, re.M)
    }
    return sum(lengths[int(start, 16)] for start in re.findall(r"^Trace .*?/(\w+)/", log, re.M))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backend", choices=["avx2", "neon"])
    parser.add_argument("program")
    parser.add_argument("budgets", type=Path, help="a name and a count on each line")
    parser.add_argument("--record", action="store_true", help="write today's counts there")
    options = parser.parse_args()
    is_neon = options.backend == "neon"
    count, runner = (by_qemu, QEMU) if is_neon else (by_callgrind, [])

    names = subprocess.check_output([*runner, options.program], text=True).split()
    probe = subprocess.run([*runner, options.program, options.backend, names[0], "0"])
    if probe.returncode == NO_SUCH_BACKEND:
        print(f"skipped the instruction budgets: this CPU lacks {options.backend}")
        return

    def for_each_element(backend: str, name: str) -> float:
        once, twice = (count([options.program, backend, name, repeats]) for repeats in "12")
        return (twice - once) / ELEMENTS

    counts = {name: for_each_element(options.backend, name) for name in names}
    if options.record:
        options.budgets.write_text("".join(f"{name} {n:.2f}\n" for name, n in counts.items()))
    recorded = dict(line.split() for line in options.budgets.read_text().splitlines())
    print(f"{'kernel':22}{options.backend:>8}{'budget':>8}{'plain C' * is_neon:>9}")
    over = [name for name in names if counts[name] > MARGIN * float(recorded[name])]
    for name in names:
        plain = f"{for_each_element('reference', name):9.2f}" if is_neon else ""
        print(f"{name:22}{counts[name]:8.2f}{MARGIN * float(recorded[name]):8.2f}{plain}")
    if over:
        sys.exit(f"over budget: {', '.join(over)}")


if __name__ == "__main__":
    main()

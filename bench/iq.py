"""Times doppler-iq beside sox, numpy and cat, and prints the ratios as a Markdown table.

Every command reads the same cached file and writes to the null device, so no disk is timed. The
commands take turns, and the best wall time of each counts, start-up included.
"""

import argparse
import hashlib
import importlib.util
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# In blocks that fit the cache, and in place: the fastest way that numpy has.
NUMPY_SCRIPT = """
import sys, numpy as np
with open(sys.argv[1], "rb") as file:
    while block := file.read(1 << 17):
        values = np.frombuffer(block, np.uint8).astype("<f4")
        values -= 128
        values *= 1 / 128
        sys.stdout.buffer.write(values)
"""


@dataclass(frozen=True)
class Row:
    task: str
    peer: str


CONVERT, DECIMATE = "`cu8` to `cf32_le`", "`decimate -R 64` of `cu8`"
ROWS = [Row(CONVERT, "sox"), Row(CONVERT, "numpy"), Row(DECIMATE, "cat")]


def installed_commands(tool: str, file: str) -> dict[str, list[str]]:
    commands = {
        CONVERT: [tool, "convert", file, "-", "--to", "cf32_le"],
        DECIMATE: [tool, "decimate", "-R", "64", "--to", "cu8", file, "-"],
    }
    if shutil.which("sox"):
        commands["sox"] = ["sox", "-t", "u8", "-c2", "-r2400000", file, "-t", "f32", "-L", "-"]
    if importlib.util.find_spec("numpy"):
        commands["numpy"] = [sys.executable, "-c", NUMPY_SCRIPT, file]
    if shutil.which("cat"):
        commands["cat"] = ["cat", file]
    return commands


def write_noise(path: Path, mebibytes: int) -> None:
    block = random.Random(0).randbytes(1 << 20)
    with path.open("wb") as file:
        for _ in range(mebibytes):
            file.write(block)
        os.fsync(file.fileno())


def check_that_converters_agree(commands: dict[str, list[str]]) -> None:
    def digest(name: str) -> bytes:
        output = subprocess.run(commands[name], check=True, stdout=subprocess.PIPE).stdout
        return hashlib.sha256(output).digest()

    for row in ROWS:
        if row.task == CONVERT and row.peer in commands and digest(row.peer) != digest(CONVERT):
            sys.exit(f"{row.peer} and doppler-iq give different floats")


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def print_table(best: dict[str, float], mebibytes: int) -> None:
    print(f"| Task, on {mebibytes} MiB | doppler-iq | Peer | Its time | Our speed |")
    print("|---|---|---|---|---|")
    for row in ROWS:
        result = "missing |"
        if row.peer in best:
            speedup = best[row.peer] / best[row.task]
            result = f"{best[row.peer]:.3f} s | {speedup:.3g}x"
        print(f"| {row.task} | {best[row.task]:.3f} s | {row.peer} | {result} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", help="the doppler-iq program")
    parser.add_argument("--smoke", action="store_true", help="only see that everything runs")
    arguments = parser.parse_args()
    mebibytes, rounds = (1, 1) if arguments.smoke else (512, 9)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "noise.cu8")
        commands = installed_commands(arguments.tool, str(file))
        write_noise(file, 1)
        check_that_converters_agree(commands)
        write_noise(file, mebibytes)
        times = [{name: seconds(line) for name, line in commands.items()} for _ in range(rounds)]
    print_table({name: min(turn[name] for turn in times) for name in commands}, mebibytes)


if __name__ == "__main__":
    main()

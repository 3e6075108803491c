"""Runs the firmware examples and the Q15 functions under qemu, against the desktop and budgets.

Usage: check_firmware.py CROSS_FOLDER DESKTOP_ARCHIVE CMSIS_FOLDER
"""

import math
import sys
import tempfile
from pathlib import Path

from boards import EXAMPLES, M0, M4, ROOT, RV32, Bench, Board, Usage, failures, require
from firmware_costs import check_costs

# Each row: the core, the ratio, the outputs for each ms, the channels, and the budget.
MICROPHONES = [
    (M4, 64, 16, 1, Usage(8192, 1536, 10_000)),
    (M4, 64, 16, 2, Usage(8192, 3379, 22_000)),
    (M4, 64, 48, 1, Usage(8192, 2048, 30_000)),
    (M4, 192, 16, 1, Usage(8192, 2048, 20_000)),
    (M4, 48, 16, 1, Usage(8192, 1536, 11_500)),
    (M0, 64, 16, 1, Usage(8192, 1536, 41_000)),
    (RV32, 64, 16, 1, Usage(9216, 1536, 17_000)),
]
# Each row: the ratio, the stages, and the budget. The flash has no room for a table too many.
SMALL_CICS = [
    (64, 4, Usage(5120, 1024, 9_000)),
    (192, 4, Usage(5120, 1024, 17_000)),
    (64, 3, Usage(5632, 1088, 31_000)),
    (64, 5, Usage(5760, 1088, 39_000)),
]


def pdm(milliseconds: int) -> bytes:
    """A swelling tone through a modulator, in 16-bit words at 3.072 MHz, and then each rail."""
    error, bits, count = 0.0, "", 3072 * milliseconds
    for at in range(count):
        error += 0.01 + 0.1 * at / count * math.sin(at / 163)
        bits += "1" if error >= 0 else "0"
        error -= 1 if error >= 0 else -1
    words = (int(bits[at : at + 16], 2).to_bytes(2, "little") for at in range(0, count, 16))
    return b"".join(words) + b"\xff" * 768 + b"\0" * 768


def check(
    bench: Bench, name: str, board: Board, program: Path, data: bytes, want: bytes, budget: Usage
) -> None:
    require(len(set(want)) > 100, f"{name}: the desktop gives no signal")
    require(bench.run(board, program, data) == want, f"{name}: the output differs")
    # Three milliseconds at the fastest clock, which takes in the start and the steady state.
    usage = bench.measure(board, program, data[: 3 * 384 + 1])
    print(f"{name}: {usage}")
    fits = usage.flash <= budget.flash and usage.ram <= budget.ram
    require(fits and usage.instructions <= budget.instructions, f"{name} is over {budget}")
    require(not bench.has_soft_f64(board, program), f"{name} links soft f64")


def check_microphones(bench: Bench, bits: bytes) -> None:
    for board, ratio, rate, channels, budget in MICROPHONES:
        name = f"microphone on {board.name}, {ratio * rate} to {rate} kHz, {channels} channel(s)"
        settings = {"RATIO": ratio, "SAMPLES_PER_MS": rate, "CHANNELS": channels}
        source = [*(f"-D{k}={v}" for k, v in settings.items()), f"{EXAMPLES}/microphone.c"]
        want = bench.on_desktop(bits, *source)
        check(bench, f"C {name}", board, bench.build(board, *source), bits, want, budget)
        if (board, ratio * rate, channels) == (M4, 1024, 1):
            check(bench, f"Rust {name}", board, bench.rust("microphone"), bits, want, budget)
        elif ratio * rate == 3072:
            data = bytes([ratio]) + bits
            check(bench, f"Rust {name}", board, bench.rust("fast_clock"), data, want, budget)


def check_small_cics(bench: Bench, bits: bytes) -> None:
    for ratio, stages, budget in SMALL_CICS:
        source = [f"-DRATIO={ratio}", f"-DSTAGES={stages}", f"{ROOT}/c-tests/firmware/small_cic.c"]
        want, name = bench.on_desktop(bits, *source), f"small CIC, R = {ratio}, N = {stages}"
        check(bench, name, M4, bench.build(M4, *source), bits, want, budget)


def main() -> None:
    cross, desktop, cmsis = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        bench, bits = Bench(Path(folder), cross, desktop), pdm(40)
        check_microphones(bench, bits)
        check_small_cics(bench, bits)
        check_costs(bench, cmsis)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()

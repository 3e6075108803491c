"""Runs the firmware examples and the Q15 functions under qemu, against the desktop and budgets.

Usage: check_firmware.py CROSS_FOLDER DESKTOP_ARCHIVE CMSIS_FOLDER
"""

import math
import sys
import tempfile
from pathlib import Path

from boards import EXAMPLES, M0, M4, ROOT, RV32, Bench, Board, Usage, failures, require
from firmware_costs import check_costs

# Each row: the core, the ratio, the outputs for each ms, the channels, whether they alternate by
# bytes, and the budget.
MICROPHONES = [
    (M4, 64, 16, 1, False, Usage(9216, 1792, 12_500)),
    (M4, 64, 16, 2, False, Usage(9216, 3379, 27_500)),
    (M4, 64, 16, 8, True, Usage(9216, 7680, 102_000)),
    (M4, 64, 48, 1, False, Usage(9216, 2304, 37_500)),
    (M4, 192, 16, 1, False, Usage(9216, 2304, 25_000)),
    (M4, 48, 16, 1, False, Usage(9216, 1792, 14_375)),
    (M4, 50, 48, 1, False, Usage(9216, 2304, 72_000)),
    (M4, 75, 16, 1, False, Usage(9216, 1792, 31_000)),
    (M4, 125, 16, 1, False, Usage(9216, 1792, 70_000)),
    (M0, 64, 16, 1, False, Usage(9216, 1792, 51_250)),
    (M0, 75, 16, 1, False, Usage(9216, 1792, 62_000)),
    (RV32, 64, 16, 1, False, Usage(10_368, 1792, 21_250)),
    (RV32, 125, 16, 1, False, Usage(10_368, 1792, 88_000)),
]
# Each row: the ratio, the stages, and the budget. The flash has no room for a table too many.
SMALL_CICS = [
    (64, 4, Usage(5120, 1024, 9_000)),
    (192, 4, Usage(5120, 1024, 17_000)),
    (64, 3, Usage(5632, 1088, 31_000)),
    (64, 5, Usage(5760, 1088, 39_000)),
]
STILL_BYTES = 384
SILENT_OUTPUTS = 172


def pdm(milliseconds: int) -> bytes:
    """A line that is still low, a swelling tone through a modulator, and then each rail. They are
    16-bit words at 3.072 MHz."""
    error, bits, count = 0.0, "", 3072 * milliseconds
    for at in range(count):
        error += 0.01 + 0.1 * at / count * math.sin(at / 163)
        bits += "1" if error >= 0 else "0"
        error -= 1 if error >= 0 else -1
    words = (int(bits[at : at + 16], 2).to_bytes(2, "little") for at in range(0, count, 16))
    return bytes(STILL_BYTES) + b"".join(words) + b"\xff" * 768 + b"\0" * 768


def check(
    bench: Bench,
    name: str,
    board: Board,
    program: Path,
    data: bytes,
    want: bytes,
    budget: Usage,
    measured: bytes,
) -> None:
    require(len(set(want)) > 100, f"{name}: the desktop gives no signal")
    require(bench.run(board, program, data) == want, f"{name}: the output differs")
    usage = bench.measure(board, program, measured)
    print(f"{name}: {usage}")
    fits = usage.flash <= budget.flash and usage.ram <= budget.ram
    require(fits and usage.instructions <= budget.instructions, f"{name} is over {budget}")
    require(not bench.has_soft_f64(board, program), f"{name} links soft f64")


def check_microphones(bench: Bench, bits: bytes) -> None:
    for board, ratio, rate, channels, by_bytes, budget in MICROPHONES:
        name = f"microphone on {board.name}, {ratio * rate} to {rate} kHz, {channels} channel(s)"
        settings = {"RATIO": ratio, "SAMPLES_PER_MS": rate, "CHANNELS": channels}
        settings["INTERLEAVE_BYTES"] = int(by_bytes)
        source = [*(f"-D{k}={v}" for k, v in settings.items()), f"{EXAMPLES}/microphone.c"]
        want = bench.on_desktop(bits, *source)
        programs = [("C", bench.build(board, *source), b"")]
        if (board, ratio * rate, channels) == (M4, 1024, 1):
            programs.append(("Rust", bench.rust("microphone"), b""))
        elif ratio * rate == 3072:
            programs.append(("Rust", bench.rust("fast_clock"), bytes([ratio])))
        # The silent start, and then a whole millisecond of the steady state.
        start = bits[STILL_BYTES:][: (SILENT_OUTPUTS + 2 * rate) * ratio * channels // 8]
        for language, program, head in programs:
            data = head + bits
            check(bench, f"{language} {name}", board, program, data, want, budget, head + start)


def check_small_cics(bench: Bench, bits: bytes) -> None:
    for ratio, stages, budget in SMALL_CICS:
        source = [f"-DRATIO={ratio}", f"-DSTAGES={stages}", f"{ROOT}/c-tests/firmware/small_cic.c"]
        want, name = bench.on_desktop(bits, *source), f"small CIC, R = {ratio}, N = {stages}"
        check(bench, name, M4, bench.build(M4, *source), bits, want, budget, bits[: 3 * 384])


def main() -> None:
    cross, desktop, cmsis = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        bench, bits = Bench(Path(folder), cross, desktop), pdm(80)
        check_microphones(bench, bits)
        check_small_cics(bench, bits)
        check_costs(bench, cmsis)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()

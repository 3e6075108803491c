"""Runs the firmware examples and the Q15 functions under qemu, against the desktop and budgets.

Usage: check_firmware.py BOARD_ARCHIVE DESKTOP_ARCHIVE RUST_PROGRAMS
"""

import math
import random
import struct
import sys
import tempfile
from pathlib import Path

from cortex_m import EXAMPLES, build, flash, has_soft_f64, measure, on_board, on_desktop

COSTS = EXAMPLES.parent.parent / "c-tests/firmware/costs.c"
VALUES = 1024
MODES = ["FLOOR", "TOWARD_ZERO", "HALF_UP", "HALF_AWAY", "HALF_EVEN"]


def in_each_mode(name: str, inputs: str) -> list[str]:
    return [f"result = dpx_{name}({inputs}, out, n, DPX_ROUND_{mode})" for mode in MODES]


DIVISIONS = in_each_mode("div_q15", "a, b")
ENCODERS = [f"ENCODE(f32_to_{code})" for code in ("i16", "uq15", "i16u32", "i16u64")]
# Each row: the input, a plain loop, and the calls that may take 1.5 times its instructions.
CASES = [
    ("int16_t", "PLAIN_ADD", ["result = dpx_add_q15(a, b, out, n)", "dp_add_q15(a, n, b, n, out)"]),
    ("int16_t", "PLAIN_MUL", [*in_each_mode("mul_q15", "a, b"), "dp_mul_q15(a, n, b, n, out)"]),
    ("int16_t", "PLAIN_DOT", ["result = dp_dot_q15(a, n, b, n)"]),
    ("int16_t", "PLAIN_DIV", DIVISIONS),
    ("float", "PLAIN_ENCODE", in_each_mode("f32_to_q15", "a") + ENCODERS),
    ("int16_t", "PLAIN_DECODE", ["result = dpx_q15_to_f32(a, out, n)", "DECODE(i16_to_f32)"]),
    ("uint16_t", "PLAIN_DECODE", ["DECODE(uq15_to_f32)"]),
    ("uint32_t", "PLAIN_DECODE", ["DECODE(i16u32_to_f32)"]),
    ("uint64_t", "PLAIN_DECODE", ["DECODE(i16u64_to_f32)"]),
]
# CMSIS-DSP's counts, which stand in for the plain loop's.
CMSIS = {"PLAIN_MUL": 10.0, "PLAIN_ENCODE": 19.0}

failures: list[str] = []


def require(holds: bool, what: str) -> None:
    if not holds:
        failures.append(what)


def microphone_bits(milliseconds: int) -> bytes:
    """A tone through a sigma-delta modulator, and then each rail."""
    error, bits = 0.0, ""
    for at in range(1024 * milliseconds):
        error += 0.7 * math.sin(at / 163)
        bits += "1" if error >= 0 else "0"
        error -= 1 if error >= 0 else -1
    return int(bits, 2).to_bytes(len(bits) // 8, "big") + b"\xff" * 128 + b"\0" * 128


def ordinary_block(kind: str, noise: random.Random) -> bytes:
    if kind == "float":
        return struct.pack(f"<{2 * VALUES}f", *(noise.uniform(-1, 1) for _ in range(2 * VALUES)))
    return noise.randbytes(2 * VALUES * {"uint32_t": 4, "uint64_t": 8}.get(kind, 2))


def hard_blocks(kind: str, noise: random.Random) -> bytes:
    """Rails, ties and their neighbours; for floats also NaN, infinities and any bits at all."""
    if kind == "float":
        halves = [*range(-5, 6), *range(-65539, -65530), *range(65530, 65539), math.inf, -math.inf]
        words = [struct.unpack("<I", struct.pack("<f", half / 65536))[0] for half in halves]
        near = [(noise.choice(words) + noise.randint(-1, 1)) % 2**32 for _ in range(4 * VALUES)]
        return struct.pack(f"<{len(near)}I", *near) + noise.randbytes(16 * 8 * VALUES)
    edges = [-32768, -32767, -16384, -3, -2, -1, 0, 1, 2, 3, 16384, 32767]
    return struct.pack(f"<{8 * VALUES}h", *noise.choices(edges, k=8 * VALUES))


def check_microphones(folder: Path, board: Path, desktop: Path, rust: Path) -> None:
    source, bits = EXAMPLES / "microphone.c", microphone_bits(100)
    want = on_desktop(folder, source, desktop, bits)
    require(len(want) == len(bits) // 4 and len(set(want)) > 100, "the desktop gives no audio")
    for name, program in ("C", build(folder / "c", source, board)), ("Rust", rust / "microphone"):
        require(on_board(folder, program, bits) == want, f"the {name} microphone's output differs")
        usage = measure(folder, program, bits[-128 * 8 :])
        print(f"microphone in {name}: {usage}")
        fits = usage.flash <= 4096 and usage.stack <= 256 and usage.instructions <= 3000
        require(fits, f"the {name} microphone is over its budget")


def check_costs(folder: Path, board: Path, desktop: Path, rust: Path) -> None:
    def flags(kind: str, call: str) -> list[str]:
        return [f"-DINPUT={kind}", f"-DCALL={call}"]

    def check(name: str, program: Path, block: bytes, peer: float, added: int) -> None:
        each = measure(folder, program, block).instructions / VALUES
        print(f"{each:5.1f} against {peer:4.1f}, {added:4} B: {name}")
        require(each <= 1.5 * peer, f"{name} takes too many instructions")
        require(added <= 1024 and not has_soft_f64(program), f"{name} links too much")

    noise, program = random.Random(1), folder / "costs"
    empty = flash(build(program, COSTS, board, *flags("int16_t", "")))
    for kind, plain, calls in CASES:
        block = ordinary_block(kind, noise)
        data = block + hard_blocks(kind, noise)
        build(program, COSTS, board, *flags(kind, plain))
        peer = CMSIS.get(plain) or measure(folder, program, block).instructions / VALUES
        for call in calls:
            build(program, COSTS, board, *flags(kind, call))
            check(call.removeprefix("result = "), program, block, peer, flash(program) - empty)
            want = on_desktop(folder, COSTS, desktop, data, *flags(kind, call))
            require(len(want) > 0 and on_board(folder, program, data) == want, f"{call} differs")
            if call == DIVISIONS[MODES.index("HALF_UP")]:
                quotients = rust / "quotients"
                check("Q15 / Q15", quotients, block, peer, flash(quotients))
                starts = range(0, len(want), 8 * (VALUES + 1))
                want = b"".join(want[at : at + 2 * VALUES] for at in starts)
                require(on_board(folder, quotients, data) == want, "Q15 / Q15 differs")


def main() -> None:
    board, desktop, rust = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        check_microphones(Path(folder), board, desktop, rust)
        check_costs(Path(folder), board, desktop, rust)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()

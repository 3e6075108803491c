"""Builds and runs programs for an emulated Cortex-M4F, and measures them from outside."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples/firmware"
C_FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
C_FLAGS += [f"-I{EXAMPLES}", f"-I{EXAMPLES.parent.parent}/include", "-fno-strict-aliasing"]
BOARD_FLAGS = ["-mcpu=cortex-m4", "-mfloat-abi=hard", "-ffunction-sections", "-nostdlib"]
BOARD_FLAGS += ["-Wl,--gc-sections", f"-T{EXAMPLES}/memory.ld", f"{EXAMPLES}/board.c"]
QEMU = ["qemu-system-arm", "-M", "mps2-an386", "-nodefaults", "-display", "none", "-semihosting"]


@dataclass(frozen=True)
class Usage:
    """What a whole program takes. Instructions are the most from one read to the next."""

    flash: int
    stack: int
    instructions: int


def call(folder: Path, *command: str | Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def build(program: Path, source: Path, archive: Path, *flags: str) -> Path:
    """Links no C library, and none of the compiler's."""
    command = ["arm-none-eabi-gcc", *C_FLAGS, *BOARD_FLAGS, *flags]
    call(program.parent, *command, source, archive, "-o", program)
    return program


def output_of(folder: Path, data: bytes, *command: str | Path) -> bytes:
    (folder / "input.bin").write_bytes(data)
    (folder / "output.bin").unlink(missing_ok=True)
    call(folder, *command)
    return (folder / "output.bin").read_bytes()


def on_board(folder: Path, program: Path, data: bytes, *options: str) -> bytes:
    return output_of(folder, data, *QEMU, *options, "-kernel", program)


def on_desktop(folder: Path, source: Path, archive: Path, data: bytes, *flags: str) -> bytes:
    sources = [source, EXAMPLES / "desktop.c", archive]
    call(folder, "cc", *C_FLAGS, *flags, *sources, "-lm", "-o", "desktop")
    return output_of(folder, data, folder / "desktop")


def has_soft_f64(program: Path) -> bool:
    symbols = call(program.parent, "arm-none-eabi-nm", program)
    return bool(re.search(r"__aeabi_(d|\w+2d\b)|__\w+df", symbols))


def flash(program: Path) -> int:
    text, data = call(program.parent, "arm-none-eabi-size", program).splitlines()[1].split()[:2]
    return int(text) + int(data)


def measure(folder: Path, program: Path, data: bytes) -> Usage:
    """Reads qemu's log of the registers before every instruction."""
    listing = call(folder, "arm-none-eabi-objdump", "-d", program)
    breakpoints = {int(at, 16) for at in re.findall(r"(\w+):\s+beab\s+bkpt", listing)}
    is_recent = "one-insn-per-tb" in call(folder, QEMU[0], "-help")
    one_at_a_time = ["-accel", "tcg,one-insn-per-tb=on"] if is_recent else ["-singlestep"]
    on_board(folder, program, data, *one_at_a_time, "-d", "cpu,nochain", "-D", "trace.log")
    trace = (folder / "trace.log").read_text()
    rows = re.findall(r"R00=(\w+).*\n.*\n.*\n.*R13=(\w+).*R15=(\w+)", trace)
    steps = [[int(register, 16) for register in row] for row in rows]
    reads = [at for at, (r0, _, pc) in enumerate(steps) if pc in breakpoints and r0 == 6]
    stack = steps[0][1] - min(sp for _, sp, _ in steps)
    return Usage(flash(program), stack, max(b - a for a, b in zip(reads, reads[1:], strict=False)))

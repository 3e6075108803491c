"""Builds and runs programs for emulated microcontrollers, and measures them from outside."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples/firmware"
C_FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
C_FLAGS += [f"-I{EXAMPLES}", f"-I{ROOT}/include", "-fno-strict-aliasing"]
# No C library is linked, and none of the compiler's.
BARE_FLAGS = ["-ffunction-sections", "-nostdlib", "-Wl,--gc-sections", f"{EXAMPLES}/board.c"]
SEMIHOSTING_READ = 6

failures: list[str] = []


def require(holds: bool, what: str) -> None:
    if not holds:
        failures.append(what)


def call(folder: Path, *command: str | Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def output_of(folder: Path, data: bytes, *command: str | Path) -> bytes:
    (folder / "input.bin").write_bytes(data)
    (folder / "output.bin").unlink(missing_ok=True)
    call(folder, *command)
    return (folder / "output.bin").read_bytes()


@dataclass(frozen=True)
class Usage:
    """What a whole program takes. RAM includes the stack. Instructions are the most from one read
    to the next."""

    flash: int
    ram: int
    instructions: int


@dataclass(frozen=True)
class Board:
    name: str
    target: str
    tools: str
    flags: str
    linker_script: str
    qemu: str
    # Finds, in qemu's log, the program counter, the stack pointer and the first argument.
    registers: str


ARM = r"R00=(?P<first>\w+).*\n.*\n.*\n.*R13=(?P<sp>\w+).*R15=(?P<pc>\w+)"
M4 = Board(
    "Cortex-M4F",
    "thumbv7em-none-eabihf",
    "arm-none-eabi-",
    "-mcpu=cortex-m4 -mfloat-abi=hard",
    "memory.ld",
    "qemu-system-arm -M mps2-an386",
    ARM,
)
# qemu has no M0+. The M0 has the same instructions.
M0 = Board(
    "Cortex-M0+",
    "thumbv6m-none-eabi",
    "arm-none-eabi-",
    "-mcpu=cortex-m0plus",
    "memory.ld",
    "qemu-system-arm -M microbit -global nrf51-soc.sram-size=4194304",
    ARM,
)
RV32 = Board(
    "RV32IMC",
    "riscv32imc-unknown-none-elf",
    "riscv64-unknown-elf-",
    "-march=rv32imc -mabi=ilp32 -ffreestanding",
    "riscv.ld",
    "qemu-system-riscv32 -M virt -bios none",
    r"(?s) pc +(?P<pc>\w+).*?x2/sp +(?P<sp>\w+).*?x10/a0 +(?P<first>\w+)",
)


@dataclass(frozen=True)
class Bench:
    """A scratch folder, the folder of the cross builds, and the desktop's archive."""

    folder: Path
    cross: Path
    desktop: Path

    def rust(self, name: str) -> Path:
        return self.cross / M4.target / "release" / name

    def build(self, board: Board, *arguments: str | Path) -> Path:
        program, archive = self.folder / "program", f"{board.target}/c/lib/libdoppler_ffi.a"
        flags = [*C_FLAGS, *BARE_FLAGS, *board.flags.split(), f"-T{EXAMPLES / board.linker_script}"]
        self.tool(board, "gcc", *flags, *arguments, self.cross / archive, "-o", program)
        return program

    def tool(self, board: Board, name: str, *arguments: str | Path) -> str:
        return call(self.folder, board.tools + name, *arguments)

    def run(self, board: Board, program: Path, data: bytes, *options: str) -> bytes:
        qemu = [*board.qemu.split(), "-nodefaults", "-display", "none", "-semihosting"]
        return output_of(self.folder, data, *qemu, *options, "-kernel", program)

    def on_desktop(self, data: bytes, *arguments: str | Path) -> bytes:
        rest = [EXAMPLES / "desktop.c", self.desktop]
        call(self.folder, "cc", *C_FLAGS, *arguments, *rest, "-lm", "-o", "desktop")
        output = output_of(self.folder, data, self.folder / "desktop")
        require(len(output) > 0, f"the desktop gives nothing for {arguments}")
        return output

    def has_soft_f64(self, board: Board, program: Path) -> bool:
        return bool(re.search(r"__aeabi_(d|\w+2d\b)|__\w+df", self.tool(board, "nm", program)))

    def measure(self, board: Board, program: Path, data: bytes) -> Usage:
        """Reads qemu's log of the registers before every instruction."""
        listing = self.tool(board, "objdump", "-d", program)
        breakpoints = {int(at, 16) for at in re.findall(r"(\w+):\s+\w+\s+(?:bkpt|ebreak)", listing)}
        is_recent = "one-insn-per-tb" in call(self.folder, board.qemu.split()[0], "-help")
        one_at_a_time = ["-accel", "tcg,one-insn-per-tb=on"] if is_recent else ["-singlestep"]
        self.run(board, program, data, *one_at_a_time, "-d", "cpu,nochain", "-D", "trace.log")
        rows = re.finditer(board.registers, (self.folder / "trace.log").read_text())
        steps = [[int(row[name], 16) for name in ("pc", "sp", "first")] for row in rows]
        reads = [
            at
            for at, (pc, _, first) in enumerate(steps)
            if pc in breakpoints and first == SEMIHOSTING_READ
        ]
        # A RISC-V core sets its stack pointer in its first instructions.
        top = max(sp for _, sp, _ in steps[: reads[0]] if sp % 2**20 == 0)
        stack = top - min(sp for _, sp, _ in steps if 0 < sp <= top)
        text, image, zeros = map(int, self.tool(board, "size", program).splitlines()[1].split()[:3])
        instructions = max(b - a for a, b in zip(reads, reads[1:], strict=False))
        return Usage(text + image, image + zeros + stack, instructions)

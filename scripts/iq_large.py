"""Streams sparse 5 GiB files through doppler-iq on a terminal: iq_large.py TOOL."""

import contextlib
import os
import pty
import re
import struct
import subprocess
import sys
import tempfile
import termios
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

DATA_BYTES = 5 << 30
MEMORY_LIMIT_MIB = 64
MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


def sparse(path: Path, header: bytes) -> str:
    path.write_bytes(header)
    os.truncate(path, len(header) + DATA_BYTES)
    return str(path)


def wrapped_wav_header() -> bytes:
    size = DATA_BYTES % 2**32
    fmt = struct.pack("<IHHIIHH", 16, 1, 2, 48000, 192000, 4, 16)
    return b"RIFF%bWAVEfmt %bdata%b" % (struct.pack("<I", size + 36), fmt, struct.pack("<I", size))


def read_screen(terminal: int) -> str:
    screen = b""
    # Linux ends a terminal's output with an error.
    with contextlib.suppress(OSError):
        while piece := os.read(terminal, 4096):
            screen += piece
    return screen.decode()


def check(tool: str, arguments: list[str], expected_bytes: int, expected_text: str = "") -> bool:
    terminal, tool_end = pty.openpty()
    termios.tcsetwinsize(tool_end, (24, 100))
    environment = {**os.environ, "TERM": "xterm"}
    with (
        ThreadPoolExecutor() as threads,
        subprocess.Popen(
            [tool, *arguments, "-"], stdout=subprocess.PIPE, stderr=tool_end, env=environment
        ) as process,
    ):
        os.close(tool_end)
        screen = threads.submit(read_screen, terminal)
        assert process.stdout is not None
        written = 0
        while piece := os.read(process.stdout.fileno(), 1 << 16):
            written += len(piece)
        _, status, usage = os.wait4(process.pid, 0)
    os.close(terminal)

    # The figure is an upper bound: it includes this script's memory before the exec.
    memory_mib = usage.ru_maxrss * MAXRSS_UNIT / 2**20
    steps = len(set(re.findall(r"(\d+)% of 5\.00 GiB", screen.result())))
    has_run_well = status == 0 and written == expected_bytes and expected_text in screen.result()
    is_good = has_run_well and memory_mib < MEMORY_LIMIT_MIB and steps > 1
    print(
        f"{'ok' if is_good else 'FAILED'}: {arguments[0]} {Path(arguments[1]).name} wrote {written}"
        f" of {expected_bytes} bytes in at most {memory_mib:.1f} MiB; the bar took {steps} steps"
    )
    if not is_good:
        print(f"status {status}, and the terminal ended with {screen.result()[-300:]!r}")
    return is_good


def check_growth(tool: str, wav: Path) -> bool:
    """Floats from a pipe get a bare header, which has no room to become RF64 in place."""
    first, last, zeros = struct.pack("<2f", 0.5, -0.5), struct.pack("<2f", 0.25, 1), bytes(1 << 20)
    options = ["--from", "cf32", "--rate", "1M", "--frequency", "1G"]
    with subprocess.Popen([tool, "convert", "-", wav, *options], stdin=subprocess.PIPE) as process:
        assert process.stdin is not None
        process.stdin.writelines([first, *[zeros] * 4096, last])
    assert process.returncode == 0
    with wav.open("rb") as file:
        start = file.read(88)
        file.seek(88 + (4 << 30))
        end = file.read(12)
    sizes = struct.pack("<2Q", wav.stat().st_size - 8, (4 << 30) + 16)
    found = [start[:4], start[20:36], start[80:], end]
    is_good = found == [b"RF64", sizes, first, last + b"auxi"]
    print(f"{'ok' if is_good else 'FAILED'}: a capture of floats beyond 4 GiB became RF64")
    return is_good


def main() -> int:
    tool = sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        raw = sparse(Path(folder, "large.cu8"), b"")
        wav = sparse(Path(folder, "large.wav"), wrapped_wav_header())
        results = [
            check(tool, ["decimate", raw, "-R", "64", "--to", "cu8"], DATA_BYTES // 64),
            check(tool, ["convert", wav, "--to", "ci8"], DATA_BYTES // 2, "wrapped"),
            check_growth(tool, Path(folder, "grown.wav")),
        ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

"""The Q15 and Q31 functions on microcontrollers: their results, and their cost beside CMSIS-DSP."""

import math
import random
import re
import struct
from dataclasses import dataclass
from pathlib import Path

from boards import M0, M4, ROOT, RV32, Bench, require

COSTS = f"{ROOT}/c-tests/firmware/costs.c"
VALUES = 1024
# doppler's headers include the C library's, and their inline bodies use the compiler's soft floats.
LIBC = ["-idirafter", "/usr/include/newlib", "-lgcc"]
MODES = ["FLOOR", "TOWARD_ZERO", "HALF_UP", "HALF_AWAY", "HALF_EVEN"]


@dataclass(frozen=True)
class Row:
    """Calls, the instructions that each may take for a value, and their peer."""

    kind: str
    calls: list[str]
    budget: float
    peer: str
    width: int = 1
    # What runs once before our calls, and before the peer's.
    setups: tuple[str, str] = ("", "")
    # The most that a call may take for each instruction of the peer's.
    most_of_peer: float = math.inf
    most_flash: int = 3328


def ours(name: str, inputs: str, *settings: str) -> list[str]:
    return [f"result = dpx_{name}({', '.join([inputs, 'out', 'n', *settings])})"]


def rounded(name: str, inputs: str, *settings: str) -> list[str]:
    return [ours(name, inputs, *settings, f"DPX_ROUND_{mode}")[0] for mode in MODES]


def roots(name: str) -> list[str]:
    """A root is never negative, and so has few ways to round."""
    return [ours(name, "a", f"DPX_ROUND_{mode}")[0] for mode in ("FLOOR", "HALF_EVEN")]


def fir(bits: int, ratio: int, budget: float) -> Row:
    q = f"q{bits - 1}"
    call = f"result = dpx_pcm_fir_{q}(fir, a, n, out, n)"
    name, setup = ("fir", "CMSIS_FIR") if ratio == 1 else ("fir_decimate", "CMSIS_DECIMATOR")
    peer, setups = f"arm_{name}_{q}(&fir, a, out, n)", (f"MAKE_FIR({ratio})", f"{setup}({q})")
    return Row(
        f"int{bits}_t", [call], budget, peer, setups=setups, most_of_peer=1.2, most_flash=4352
    )


def dc_blocker(bits: int, budget: float) -> Row:
    calls = ours(f"dc_blocker_q{bits - 1}", "blocker, a")
    return Row(f"int{bits}_t", calls, budget, "PLAIN_DC_BLOCKER", setups=("MAKE_DC_BLOCKER", ""))


def gain(bits: int, budget: float) -> Row:
    calls, peer = (
        ours(f"gain_q{bits - 1}", "&gain, a"),
        f"arm_scale_q{bits - 1}(a, 23197, 0, out, n)",
    )
    return Row(f"int{bits}_t", calls, budget, peer, setups=("MAKE_GAIN", ""))


Q15, Q31 = "int16_t", "int32_t"
ENCODERS = [f"ENCODE(f32_to_{code})" for code in ("i16", "uq15", "i16u32", "i16u64")]
ROWS = [
    fir(16, 1, 100),
    fir(16, 4, 35),
    fir(32, 1, 155),
    fir(32, 4, 58),
    dc_blocker(16, 32),
    dc_blocker(32, 28),
    gain(16, 18),
    gain(32, 28),
    Row(Q15, ["dp_add_q15(a, n, b, n, out)"], 4, "arm_add_q15(a, b, out, n)"),
    Row(Q15, ["dp_sub_q15(a, n, b, n, out)"], 4, "arm_sub_q15(a, b, out, n)"),
    Row(Q15, ours("add_q15", "a, b"), 8, "arm_add_q15(a, b, out, n)"),
    Row(Q15, ours("sub_q15", "a, b"), 8, "arm_sub_q15(a, b, out, n)"),
    Row(Q15, ["result = dp_dot_q15(a, n, b, n)"], 3, "arm_dot_prod_q15(a, b, n, &result)"),
    Row(Q15, ["dp_mul_q15(a, n, b, n, out)"], 10, "arm_mult_q15(a, b, out, n)"),
    Row(Q15, rounded("mul_q15", "a, b"), 10, "arm_mult_q15(a, b, out, n)"),
    Row(Q31, rounded("mul_q31", "a, b"), 16, "arm_mult_q31(a, b, out, n)"),
    Row(Q15, rounded("complex_mul_q15", "a, b"), 28, "arm_cmplx_mult_cmplx_q15(a, b, out, n)", 2),
    Row(Q31, rounded("complex_mul_q31", "a, b"), 50, "arm_cmplx_mult_cmplx_q31(a, b, out, n)", 2),
    Row("float", rounded("f32_to_q15", "a"), 20, "arm_float_to_q15(a, out, n)"),
    Row("float", rounded("f32_to_q31", "a"), 60, "arm_float_to_q31(a, out, n)"),
    Row(Q31, rounded("q31_to_q15", "a"), 8, "arm_q31_to_q15(a, out, n)"),
    Row(
        Q15,
        ours("shl_i16", "a", "3") + ours("shl_i16", "a", "40"),
        10,
        "arm_shift_q15(a, 3, out, n)",
    ),
    Row(
        Q31,
        ours("shl_i32", "a", "3") + ours("shl_i32", "a", "40"),
        10,
        "arm_shift_q31(a, 3, out, n)",
    ),
    Row(Q15, rounded("div_q15", "a, b"), 24, "PLAIN_DIV"),
    Row(Q15, rounded("div_q15_by", "a", "-12345"), 19, "PLAIN_DIV"),
    Row(Q31, rounded("div_q31", "a, b"), 160, "CMSIS_DIVIDE(q31)"),
    Row(Q15, roots("sqrt_q15"), 95, "CMSIS_SQRT(q15)"),
    Row(Q31, roots("sqrt_q31"), 210, "CMSIS_SQRT(q31)"),
    Row(Q15, roots("complex_magnitude_q15"), 100, "arm_cmplx_mag_q15(a, out, n)", 2),
    Row(Q31, roots("complex_magnitude_q31"), 220, "arm_cmplx_mag_q31(a, out, n)", 2),
    Row(Q15, roots("rms_q15"), 5, "arm_rms_q15(a, n, out)"),
    Row(Q31, roots("rms_q31"), 17, "arm_rms_q31(a, n, out)"),
    Row("float", ENCODERS, 23, "arm_float_to_q15(a, out, n)"),
    Row(Q15, [*ours("q15_to_f32", "a"), "DECODE(i16_to_f32)"], 9, "arm_q15_to_float(a, out, n)"),
    Row("uint16_t", ["DECODE(uq15_to_f32)"], 11, "PLAIN_DECODE"),
    Row("uint32_t", ["DECODE(i16u32_to_f32)"], 11, "PLAIN_DECODE"),
    Row("uint64_t", ["DECODE(i16u64_to_f32)"], 11, "PLAIN_DECODE"),
]
# What the peers call in turn.
CMSIS_HELPERS = [
    "arm_common_tables",
    "arm_divide_q31",
    "arm_sqrt_q15",
    "arm_sqrt_q31",
    "arm_abs_q31",
]


def ordinary_block(row: Row, noise: random.Random) -> bytes:
    """Noise over the whole range."""
    if row.kind == "float":
        return struct.pack(f"<{2 * VALUES}f", *(noise.uniform(-1, 1) for _ in range(2 * VALUES)))
    size = int(re.sub(r"\D", "", row.kind)) // 8
    block = noise.randbytes(2 * VALUES * row.width * size)
    if "sqrt" not in row.peer.lower() and "div_q31" not in row.calls[0]:
        return block
    # These are quick to refuse a negative value, or a quotient beyond 1, so they get neither.
    code = f"<{2 * VALUES}{'h' if size == 2 else 'i'}"
    return struct.pack(code, *sorted(max(x, ~x) for x in struct.unpack(code, block)))


def hard_blocks(row: Row, noise: random.Random) -> bytes:
    """Rails, ties and their neighbours, and any bits at all. For floats also NaN and infinities."""
    if row.kind == "float":
        halves = [*range(-5, 6), *range(-65539, -65530), *range(65530, 65539), math.inf, -math.inf]
        floats = [half / scale for half in halves for scale in (2**16, 2**32)]
        words = [struct.unpack("<I", struct.pack("<f", x))[0] for x in floats]
        near = [(noise.choice(words) + noise.randint(-1, 1)) % 2**32 for _ in range(4 * VALUES)]
        return struct.pack(f"<{len(near)}I", *near) + noise.randbytes(16 * 8 * VALUES)
    top, code = (2**31, "i") if row.kind == Q31 else (2**15, "h")
    edges = [-top, -top, 1 - top, -top // 2, -32768, -3, -2, -1, 0, 1, 2, 3, top // 2, top - 1]
    count = 16 * VALUES
    return struct.pack(f"<{count}{code}", *noise.choices(edges, k=count)) + noise.randbytes(
        4 * count
    )


def build_cmsis(bench: Bench, cmsis: Path) -> list[str]:
    """As Arm advises for an M4. Returns what a program needs to use it."""
    flags = [f"-isystem{cmsis}/{path}" for path in ("dsp/Include", "core/CMSIS/Core/Include")]
    names = {*CMSIS_HELPERS, *(row.peer.split("(")[0] for row in ROWS)}
    sources = [path for path in (cmsis / "dsp/Source").glob("*/*.c") if path.stem in names]
    options = ["-O2", "-DARM_MATH_LOOPUNROLL", "-ffunction-sections", "-fdata-sections"]
    options += [*M4.flags.split(), f"-I{cmsis}/dsp/PrivateInclude", "-r", "-nostdlib"]
    bench.tool(M4, "gcc", *flags, *options, *sources, "-o", "cmsis.o")
    # Without the core's headers it would quietly build its plain C instead.
    require("qadd16" in bench.tool(M4, "objdump", "-d", "cmsis.o"), "CMSIS-DSP has no DSP code")
    return ["-DCMSIS", *flags, "cmsis.o", "-lgcc"]


def source(row: Row, call: str) -> list[str]:
    setup = row.setups[call == row.peer] if call else ""
    macros = {"INPUT": row.kind, "WIDTH": row.width, "SETUP": setup, "CALL": call}
    return [*(f"-D{name}={value}" for name, value in macros.items()), COSTS]


def check_costs(bench: Bench, cmsis: Path) -> None:
    noise, with_cmsis = random.Random(1), build_cmsis(bench, cmsis)
    empty = bench.measure(M4, bench.build(M4, *source(ROWS[0], "")), bytes(4 * VALUES)).flash
    costs = {}
    for row in ROWS:
        block = ordinary_block(row, noise)
        data, counts, flash = block + hard_blocks(row, noise), [], 0
        peer = bench.measure(M4, bench.build(M4, *source(row, row.peer), *with_cmsis), block)
        for call in row.calls:
            want = bench.on_desktop(data, *source(row, call))
            for board in RV32, M0, M4:
                program = bench.build(board, *source(row, call), *([] if board is M4 else LIBC))
                require(bench.run(board, program, data) == want, f"{call} differs on {board.name}")
            usage = bench.measure(M4, program, block)
            counts.append(round(usage.instructions / VALUES, 1))
            flash = max(flash, usage.flash - empty)
            require(not bench.has_soft_f64(M4, program), f"{call} links soft f64")
            if call == ours("div_q15", "a, b", "DPX_ROUND_HALF_UP")[0]:
                check_operator(bench, row, block, data, want)
        name = f"{row.calls[0].removeprefix('result = ')} {row.setups[0]}".strip()
        print(f"{name}: {counts} against {peer.instructions / VALUES:.1f}, {flash} B")
        require(max(counts) <= row.budget, f"{name} takes more than {row.budget} instructions")
        is_near = max(counts) <= row.most_of_peer * peer.instructions / VALUES
        require(is_near, f"{name} takes more than {row.most_of_peer} times its peer's instructions")
        require(flash <= row.most_flash, f"{name} links too much")
        costs[name.split("(")[0]] = counts
    check_other_firs(bench)
    pairs = zip(costs["dpx_div_q15_by"], costs["dpx_div_q15"], strict=True)
    require(all(by <= plain for by, plain in pairs), "div_q15_by is slower than div_q15")


def check_other_firs(bench: Bench) -> None:
    """Lengths that leave taps over from each loop, and Q31 sums that need more than 64 bits."""
    for bits, taps, ratio in (16, 3, 1), (16, 39, 1), (16, 39, 3), (32, 19, 1), (32, 99, 3):
        row = fir(bits, ratio, math.inf)
        data, arguments = hard_blocks(row, random.Random(1)), source(row, row.calls[0])
        want = bench.on_desktop(data, f"-DTAPS={taps}", *arguments)
        for board in RV32, M0, M4:
            program = bench.build(board, f"-DTAPS={taps}", *arguments, *LIBC)
            is_same = bench.run(board, program, data) == want
            require(is_same, f"a FIR of {taps} taps of {bits} bits differs on {board.name}")


def check_operator(bench: Bench, row: Row, block: bytes, data: bytes, from_c: bytes) -> None:
    """Rust's `Q15 / Q15`, whose program writes the quotients alone."""
    program = bench.rust("quotients")

    def heads(output: bytes, block_bytes: int) -> list[bytes]:
        """C leaves out the last few values of some blocks."""
        return [output[at : at + 2 * (VALUES - 18)] for at in range(0, len(output), block_bytes)]

    got = heads(bench.run(M4, program, data), 2 * VALUES)
    require(got == heads(from_c, 8 * (VALUES + 1)), "Q15 / Q15 differs")
    usage = bench.measure(M4, program, block)
    print(f"Q15 / Q15: {usage.instructions / VALUES:.1f}, {usage.flash} B with start-up")
    require(usage.instructions <= row.budget * VALUES, "Q15 / Q15 takes too many instructions")

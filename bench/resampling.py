"""Times the resampler beside its peers, and measures what each rejects: `make bench-resample`.

Times are the best of several passes, in ns for each sample at the higher rate. We and VOLK read
bytes and mix. doppler and soxr are given floats, and of those only doppler's DDC mixes.
The tool reads a file in the page cache, and writes to the null device.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import resamplers
from resamplers import Job, Run
from timing import Missing, library, published_backends

Maker = Callable[[Job], Run]

BLOCK = 96000
PASSBAND = 0.4
DOWN: dict[str, Maker] = {
    "doppler DDC": resamplers.doppler_ddc,
    "soxr HQ": resamplers.soxr_hq,
    "VOLK chain": resamplers.volk_chain,
}
UP: dict[str, Maker] = {
    "doppler RateConverter": resamplers.doppler_rate_converter,
    "soxr HQ": resamplers.soxr_hq,
}
TAKE_BYTES = (resamplers.ours, resamplers.volk_chain)
WHOLE_RATIOS = [Job(2.4e6, rate, -601e3, BLOCK) for rate in (240e3, 250e3, 48e3)]
NARROW = replace(WHOLE_RATIOS[2], bandwidth=10e3)
# Each odd ratio follows a simple one that is near it.
ODD_RATIOS = [(2400037.2, 250e3), (10e6, 50e3), (10e6, 44100)]
JOBS = [
    *WHOLE_RATIOS,
    NARROW,
    *(Job(*rates, -601e3, BLOCK) for rates in ODD_RATIOS),
    *(Job(2.4e6 / ratio, 2.4e6, 601e3, BLOCK // ratio) for ratio in (8, 50)),
]


def rejection_db(make: Maker, job: Job, tones: int) -> float:
    """How far the worst alias into the passband, or the worst image of it, is down."""
    job = replace(job, shift=0.0, block=4 * job.block, bandwidth=0.0)
    lower, worst = min(job.input_rate, job.output_rate), 0.0
    offsets = np.linspace(-PASSBAND, PASSBAND, tones)
    folds = [0] if job.ratio > 1 else range(1, min(round(0.5 / job.ratio), 5) + 1)
    for frequency in (lower * (fold + offset) for fold in folds for offset in offsets):
        if frequency > job.input_rate / 2:
            continue
        tone = np.exp(2j * np.pi * frequency / job.input_rate * np.arange(job.block))
        output = make(job)(tone.astype(np.complex64))
        settled = output[len(output) // 2 :].astype(np.complex128)
        window = np.kaiser(len(settled), 20)
        spectrum = np.abs(np.fft.fft(settled * window)) / window.sum()
        bins = np.abs(np.fft.fftfreq(len(settled), 1 / job.output_rate)) / lower
        unwanted = bins > 0.99 * (1 - PASSBAND) if job.ratio > 1 else bins < 1.01 * PASSBAND
        worst = max(worst, float(spectrum[unwanted].max()))
    return float(-20 * np.log10(worst))


def timer(make: Maker, job: Job, backend: str, calls: int) -> Callable[[], float]:
    codes = np.random.default_rng(0).integers(64, 192, 2 * job.block, np.uint8)
    floats = ((codes - np.float32(128)) / np.float32(128)).view(np.complex64)
    run, block = (
        make(replace(job, is_bytes=make in TAKE_BYTES)),
        codes if make in TAKE_BYTES else floats,
    )

    def nanoseconds() -> float:
        library("OURS").dpx_backend_select(backend.encode())
        run(block)
        start = time.perf_counter()
        for _ in range(calls):
            run(block)
        return (time.perf_counter() - start) / calls / BLOCK * 1e9

    return nanoseconds


def tool_timer(job: Job, file: Path, threads: int) -> Callable[[], float]:
    command = [os.environ["DOPPLER_IQ"], "resample", str(file), "-", f"--threads={threads}"]
    command += [f"--rate={job.input_rate}", f"--out-rate={job.output_rate}", f"--shift={job.shift}"]

    def nanoseconds() -> float:
        start = time.perf_counter()
        subprocess.run([*command, "--to=cf32"], stdout=subprocess.DEVNULL, check=True)
        return (time.perf_counter() - start) / (file.stat().st_size / 2) * 1e9

    return nanoseconds


def measure(job: Job, file: Path, passes: int, calls: int, tones: int) -> None:
    name = f"{job.input_rate / 1e3:.8g}k to {job.output_rate / 1e3:g}k"
    name += f", {job.bandwidth / 1e3:g}k wide" if job.bandwidth else ""
    peers = UP if job.ratio > 1 else DOWN if job in WHOLE_RATIOS else {"soxr HQ": DOWN["soxr HQ"]}
    backends = published_backends()
    timers = {f"ours, {each}": timer(resamplers.ours, job, each, calls) for each in backends}
    rejections = {f"ours, {backends[0]}": rejection_db(resamplers.ours, job, tones)}
    if job in WHOLE_RATIOS:
        timers |= {f"the tool, --threads {n}": tool_timer(job, file, n) for n in (1, 2)}
    for label, make in peers.items():
        try:
            timers[label] = timer(make, job, backends[0], calls)
            rejections[label] = rejection_db(make, job, tones)
        except Missing:
            print(f"| {name} | {label} | missing | | |")
    best = np.min([[each() for each in timers.values()] for _ in range(passes)], axis=0)
    for label, ns in zip(timers, best, strict=True):
        rejection = f"{rejections[label]:.0f}" if label in rejections else ""
        print(f"| {name} | {label} | {ns:.2f} | {ns / best[0]:.2f} | {rejection} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="run everything once, briefly")
    passes, calls, tones, mebibytes = (1, 1, 2, 1) if parser.parse_args().smoke else (9, 20, 9, 256)
    print("| Job | Contender | ns | Its time over ours | Rejection, dB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "noise.cu8")
        np.random.default_rng(0).integers(64, 192, mebibytes << 20, np.uint8).tofile(file)
        for job in JOBS:
            measure(job, file, passes, calls, tones)


if __name__ == "__main__":
    main()

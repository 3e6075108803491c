"""Times the resampler beside its peers, and measures what each rejects: `make bench-resample`.

Times are the best of several passes, in ns for each input sample, or each output going far up.
We and IPP read the job's format and mix. The other peers get floats, and only doppler's DDC mixes.
The tool reads a file in the page cache, and writes to the null device, or for many bands to files.
Its time is the CPU's.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import gcd
from pathlib import Path

import numpy as np
import resamplers
from resamplers import STRETCH, Job, Run
from timing import Missing, published_backends

Maker = Callable[[Job, str], Run]
Timer = Callable[[], float]

OLD_EDGES = (0.4, 0.6)
MAKERS: dict[str, Maker] = {
    "C": resamplers.from_c,
    "Rust": resamplers.from_rust,
    "Python": resamplers.from_python,
    "baseline": resamplers.baseline,
    "IPP": resamplers.ipp,
    "soxr": resamplers.soxr_hq,
    "rubato": resamplers.rubato,
    "DDC": resamplers.doppler_ddc,
}
TAKE_FLOATS = ("soxr", "rubato", "DDC")
RADIO = [Job(2.4e6, rate, shift=-600.5e3) for rate in (250e3, 48e3)]
AUDIO = [Job(44100, 48e3, "rf32"), Job(48e3, 16e3, "rf32")]
OTHER_RADIO = [
    *((2.4e6, 240e3), (2.048e6, 48e3), (1.024e6, 250e3), (3.2e6, 1e6), (20e6, 2e6), (2e6, 1.92e6)),
    *((10e6, 44100), (61.44e6, 200e3), (2400037.2, 250e3), (250e3, 22050)),
    *((48e3, 2.4e6), (300e3, 2.4e6), (48e3, 2000037.2)),
]
OTHER_AUDIO = [
    *((48e3, 44100), (96e3, 48e3), (192e3, 44100), (44100, 16e3), (44100, 8e3), (48e3, 48001)),
    *((16e3, 48e3), (8e3, 44100), (22050, 48e3), (44100, 88200)),
]
OTHER_BANDS = [
    Job(2.4e6, 24e3, bandwidth=12.5e3, bands=64, ppm=31),
    Job(2.048e6, 22050, bandwidth=15e3, bands=32),
    Job(3.2e6, 8e3, bands=200),
    Job(20e6, 250e3, bands=50),
]


def jobs() -> Iterator[tuple[Job, str]]:
    """Each job, with its contenders. The first is what the others are held against."""
    for job in RADIO:
        yield job, "C Python tool baseline IPP soxr rubato"
        yield replace(job, edges=OLD_EDGES), "C tool baseline IPP DDC"
    for job in AUDIO:
        for channels in 1, 2:
            yield replace(job, channels=channels), "C Rust Python tool baseline soxr rubato"
    for job in *RADIO, *AUDIO:
        for edges, block in (Job.edges, 64), (Job.edges, 256), (OLD_EDGES, 64), (OLD_EDGES, 256):
            yield replace(job, edges=edges, block=block), "C baseline"
    for rates in OTHER_RADIO:
        yield Job(*rates, "cf32", abs(rates[0] - rates[1]) / 7), "C baseline soxr" + _rubato(rates)
    for rates in OTHER_AUDIO:
        yield Job(*rates, "rf32"), "C baseline soxr" + _rubato(rates)
    for job in RADIO[1], Job(2.4e6, 2.4e6, shift=1e5):
        yield replace(job, bandwidth=10e3), "C baseline"
    yield replace(RADIO[1], remove_dc=10), "C baseline"
    yield replace(RADIO[1], has_track=True), "C baseline"
    for job in replace(RADIO[1], format="ci16"), replace(AUDIO[0], format="ri16"):
        yield job, "C baseline soxr"
    for channels in 3, 4, 8:
        yield replace(AUDIO[0], channels=channels), "Python tool soxr rubato"
    for rate, bands in (2.4e6, 2), (2.4e6, 8), (2.4e6, 64), (10e6, 64), (20e6, 400):
        yield Job(rate, 24e3, bandwidth=12.5e3, bands=bands), "Rust Python tool baseline"
    for job in OTHER_BANDS:
        yield job, "Rust Python tool baseline"


def _rubato(rates: tuple[float, float]) -> str:
    """It needs whole rates with a fair common divisor, or its blocks outlast the input."""
    is_fair = all(rate % 1 == 0 for rate in rates) and max(rates) <= 5000 * gcd(*map(int, rates))
    return " rubato" if is_fair else ""


def rejection_db(make: Maker, job: Job, backend: str, tones: int) -> float:
    """How far the worst alias or image that the edges forbid is down."""
    job = replace(job, shift=0.0, format="cf32", channels=1)
    lower, higher = sorted((job.input_rate, job.output_rate))
    passband, stopband = job.edges[0] * lower, job.edges[1] * lower
    low, high = (0.0, passband) if job.ratio > 1 else (stopband, min(higher / 2, 4 * lower))
    worst = 0.0
    for frequency in np.linspace(low, high, tones):
        tone = np.exp(2j * np.pi * frequency / job.input_rate * np.arange(4 * job.samples))
        output = make(job, backend)(tone.astype(np.complex64).view(np.float32)).view(np.complex64)
        settled = output[len(output) // 2 :].astype(np.complex128)
        window = np.kaiser(len(settled), 20)
        spectrum = np.abs(np.fft.fft(settled * window)) / window.sum()
        bins = np.fft.fftfreq(len(settled), 1 / job.output_rate)
        is_unwanted = (job.ratio < 1) | (np.abs(bins - frequency) > 0.01 * lower)
        worst = max(worst, float(spectrum[is_unwanted].max()))
    return float(-20 * np.log10(worst))


def timer(name: str, job: Job, backend: str, calls: int) -> Timer:
    run, x = MAKERS[name](job, backend), job.noise(as_floats=name in TAKE_FLOATS)

    def nanoseconds() -> float:
        run(x)
        start = time.perf_counter()
        for _ in range(calls):
            run(x)
        return (time.perf_counter() - start) / calls / STRETCH * 1e9

    return nanoseconds


def tool_timer(job: Job, file: Path, mebibytes: int) -> Timer:
    stretch = job.noise().tobytes()
    stretches = max(1, (mebibytes << 20) // len(stretch) // (4 if job.bands > 1 else 1))
    file.write_bytes(stretch * stretches)
    command = [os.environ["DOPPLER_IQ"], "resample", str(file), "-", "--threads=1"]
    if job.bands > 1:
        command[3:4] = [str(file.with_name("{}.cf32")), "--force"]
    command += [f"--from={job.format}", f"--to={job.format[0]}f32", f"--channels={job.channels}"]
    command += [f"--rate={job.input_rate}", f"--out-rate={job.output_rate}"]
    edges = [f"--passband={job.edges[0]}", f"--stopband={job.edges[1]}"]
    command += [f"--bandwidth={job.bandwidth}"] if job.bandwidth else edges
    command += [f"--shift={shift}" for shift in job.shifts if shift]
    command += [f"--ppm={job.ppm}", "--frequency=0"] if job.ppm else []

    def nanoseconds() -> float:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        assert process.returncode == 0, command
        return (usage.ru_utime + usage.ru_stime) / (stretches * STRETCH) * 1e9

    return nanoseconds


def measure(job: Job, names: list[str], file: Path, effort: tuple[int, int, int, int]) -> None:
    (passes, calls, tones, mebibytes), backends = effort, published_backends()
    timers, rejections = {}, {}
    for name in names:
        for backend in backends if name in ("C", "Rust") and job.bands == 1 else backends[:1]:
            label = name if backend == backends[0] else f"{name} on {backend}"
            try:
                is_tool = name == "tool"
                made = (
                    tool_timer(job, file, mebibytes)
                    if is_tool
                    else timer(name, job, backend, calls)
                )
                timers[label] = made
            except Missing:
                print(f"| {job} | {label} | missing | | |")
        is_measured = name in ("C", "IPP", *TAKE_FLOATS) and "tool" in names and job.channels == 1
        if is_measured and name in timers:
            rejections[name] = f"{rejection_db(MAKERS[name], job, backends[0], tones):.0f}"
    best = np.min([[each() for each in timers.values()] for _ in range(passes)], axis=0)
    for label, ns in zip(timers, best, strict=True):
        row = f"{job} | {label} | {ns:.3f} | {ns / best[0]:.2f} | {rejections.get(label, '')}"
        print(f"| {row} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="run everything once, briefly")
    parser.add_argument("--only", default="", help="a pattern for the jobs to run")
    options = parser.parse_args()
    effort = (1, 1, 2, 1) if options.smoke else (9, 10, 25, 256)
    print("| Job | Contender | ns | Its time over the first's | Rejection, dB |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for job, names in jobs():
            if re.search(options.only, str(job)):
                measure(job, names.split(), Path(folder, "noise.bin"), effort)


if __name__ == "__main__":
    main()

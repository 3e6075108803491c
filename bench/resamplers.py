"""The contenders of resampling.py. Each makes a function that resamples a stretch of a stream."""

import ctypes as c
import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import Missing, library

Array = NDArray[Any]
Run = Callable[[Array], Array]

# The samples of a stretch, at the higher rate.
STRETCH = 96000
DTYPES: dict[str, Any] = {"u8": np.uint8, "i16": np.int16, "f32": np.float32}


@dataclass(frozen=True)
class Job:
    input_rate: float
    output_rate: float
    format: str = "cu8"
    shift: float = 0.0
    channels: int = 1
    edges: tuple[float, float] = (0.454, 0.5)
    bandwidth: float = 0.0
    remove_dc: float = 0.0
    has_track: bool = False
    block: int = STRETCH
    """The most input samples in a call."""
    bands: int = 1
    """How many channels are tuned out of the input."""
    ppm: float = 0.0

    @property
    def shifts(self) -> list[float]:
        spread = np.linspace(-0.4, 0.4, self.bands) * self.input_rate + 123
        return [round(float(shift)) for shift in spread] if self.bands > 1 else [self.shift]

    @property
    def ratio(self) -> float:
        return self.output_rate / self.input_rate

    @property
    def is_complex(self) -> bool:
        return self.format.startswith("c")

    @property
    def width(self) -> int:
        """The values of a frame."""
        return self.channels * (1 + self.is_complex)

    @property
    def samples(self) -> int:
        return int(STRETCH / self.ratio) if self.ratio > 4 else STRETCH

    def noise(self, as_floats: bool = False) -> Array:
        codes = np.random.default_rng(0).integers(64, 128, self.samples * self.width)
        return codes.astype(np.float32 if as_floats else DTYPES[self.format[1:]])

    def room(self) -> Array:
        frames = int(16 * self.samples * self.ratio) + 4096
        return np.zeros(frames * 2 * self.width * self.bands, np.float32)

    def __str__(self) -> str:
        notes = {
            f"{self.channels} channels": self.channels > 1,
            f"edges of {self.edges[0]} and {self.edges[1]}": self.edges != Job.edges,
            f"{self.bandwidth / 1e3:g}k wide": self.bandwidth,
            f"{self.bands} bands": self.bands > 1,
            f"{self.ppm:g} ppm": self.ppm,
            "DC": self.remove_dc,
            "a track": self.has_track,
            f"blocks of {self.block}": self.block != STRETCH,
        }
        name = f"{self.format} {self.input_rate / 1e3:.8g}k to {self.output_rate / 1e3:.8g}k"
        return ", ".join([name, *(note for note, applies in notes.items() if applies)])


class Config(c.Structure):
    """dpx_resampler_config_t."""

    _fields_ = (
        ("struct_size", c.c_uint32),
        ("is_aligned", c.c_uint32),
        ("numbers", c.c_double * 12),
        ("track", c.c_void_p),
        ("track_len", c.c_size_t),
        ("unused", c.c_uint64 * 2),
        ("has_frequency", c.c_uint32),
        ("has_real_output", c.c_uint32),
    )


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Missing(name) from error


def _address(array: Array) -> c.c_void_p:
    return c.c_void_p(array.ctypes.data)


def _track(job: Job) -> Array:
    return np.array([[0, 1e3], [1e7, -1e3]] if job.has_track else [])


def _create(job: Job, source: str, is_real: bool) -> c.c_void_p:
    dpx, handle, layout, track = library(source), c.c_void_p(), (c.c_uint64 * 4)(), _track(job)
    passband, stopband = (0, 0) if job.bandwidth else job.edges
    # An earlier release planned its default edges best when it was not told them.
    stopband = 0 if source == "BASELINE" and job.edges == (0.4, 0.6) else stopband
    numbers = (job.input_rate, job.output_rate, job.shift, 0, passband, 0, stopband, job.bandwidth)
    config = Config(c.sizeof(Config), 0, (*numbers, job.ppm, 0, job.remove_dc), _address(track))
    config.track_len, config.has_real_output = len(track), is_real
    config.has_frequency = source == "OURS"
    dpx.dpx_layout_init(layout, ("cr"[job.width == 1] + job.format[1:]).encode())
    if dpx.dpx_resampler_create(c.byref(handle), c.byref(config), layout, None) != 0:
        raise ValueError(job)
    return handle


def from_c(job: Job, backend: str, source: str = "OURS") -> Run:
    """Two real channels run as one complex stream."""
    if job.bands > 1:
        runs = [from_c(replace(job, bands=1, shift=each), backend, source) for each in job.shifts]
        return lambda x: [run(x) for run in runs][0]
    dpx, loop, out = library(source), library("RUST").process_in_blocks, job.room()
    is_real = job.width == 1 and hasattr(dpx, "dpx_resampler_process_real")
    process = dpx.dpx_resampler_process_real if is_real else dpx.dpx_resampler_process
    handle, width = _create(job, source, is_real), 1 if is_real else 2

    def run(x: Array) -> Array:
        dpx.dpx_backend_select(backend.encode())
        block_bytes = job.block * job.width * x.itemsize
        sizes = (c.c_size_t * 4)(x.nbytes, block_bytes, 4 * width, len(out) // width)
        return out[: width * loop(process, handle, _address(x), sizes, _address(out))]

    return run


baseline = partial(from_c, source="BASELINE")


def _in_rust(name: str, job: Job, backend: str) -> Run:
    rust, out = library("RUST"), job.room()
    create = getattr(rust, f"{name if job.bands == 1 else 'channels'}_create")
    create.restype = c.c_void_p
    if job.bands == 1:
        rates = map(c.c_double, (job.input_rate, job.output_rate))
        handle = c.c_void_p(create(*rates, c.c_size_t(job.width), c.c_bool(backend != "avx2")))
    else:
        numbers = (c.c_double * 4)(job.input_rate, job.output_rate, job.bandwidth, job.ppm)
        shifts = (c.c_double * job.bands)(*job.shifts)
        handle = c.c_void_p(create(numbers, shifts, c.c_size_t(job.bands)))
    room = _address(out), c.c_size_t(len(out))
    return lambda x: out[: rust.rust_run(handle, _address(x), c.c_size_t(x.nbytes // 4), *room)]


from_rust = partial(_in_rust, "ours")
rubato = partial(_in_rust, "rubato")


def from_python(job: Job, _: str) -> Run:
    shift = job.shifts if job.bands > 1 else job.shift
    settings: dict[str, Any] = {
        "bandwidth": job.bandwidth or None,
        "ppm": job.ppm,
        "frequency": 0,
        "axis": 0,
    }
    settings |= {"format": job.format} if job.is_complex else {}
    stream = _module("doppler_ffi").Resampler(job.input_rate, job.output_rate, shift, **settings)
    return lambda x: np.asarray(stream.process(x.reshape(-1, job.width) if job.channels > 1 else x))


def soxr_hq(job: Job, _: str) -> Run:
    """It has no mixer."""
    rates = job.input_rate, job.output_rate
    stream = _module("soxr").ResampleStream(*rates, job.width, "float32", "HQ")
    return lambda x: np.ravel(stream.resample_chunk(x.reshape(-1, job.width)))


def doppler_ddc(job: Job, _: str) -> Run:
    ddc = _module("doppler.ddc").DDC(job.shift / job.input_rate, job.ratio)
    # doppler asks for more room than it fills.
    out = np.zeros(1 << 23, np.complex64)
    return lambda x: np.asarray(ddc.execute(x.view(np.complex64), out)).view(np.float32)


def ipp(job: Job, _: str) -> Run:
    """With our taps, on pieces that stay in the cache."""
    chain, ours, out = library("IPP_CHAIN"), _create(job, "OURS", False), job.room()
    chain.chain_create.restype = c.c_void_p
    radians = c.c_double(2 * np.pi * job.shift / job.input_rate)
    handle = c.c_void_p(chain.chain_create(4800, radians))
    up, down, taps, index = c.c_uint32(), c.c_uint32(), np.zeros(1 << 16, np.float32), 0
    arguments = c.byref(up), c.byref(down), _address(taps), c.c_size_t(len(taps))
    while count := library("OURS").dpx_resampler_filter(ours, c.c_size_t(index), *arguments):
        taps *= up.value
        if chain.chain_add_filter(handle, _address(taps), count, up, down):
            raise ValueError(job)
        index += 1

    def run(x: Array) -> Array:
        samples, is_bytes = c.c_size_t(len(x) // 2), x.itemsize == 1
        return out[: 2 * chain.chain_run(handle, _address(x), samples, is_bytes, _address(out))]

    return run

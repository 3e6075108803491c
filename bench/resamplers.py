"""The contenders of resampling.py. Each makes a function that resamples a block of a stream."""

import ctypes as c
import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import Missing, library

Samples = NDArray[np.complex64]
Run = Callable[[NDArray[Any]], Samples]


@dataclass(frozen=True)
class Job:
    input_rate: float
    output_rate: float
    shift: float
    block: int
    """The most input samples in a call."""
    is_bytes: bool = False
    """Whether the input is cu8, for those who take it, or else complex floats."""
    bandwidth: float = 0.0

    @property
    def ratio(self) -> float:
        return self.output_rate / self.input_rate

    def room(self) -> Samples:
        return np.zeros(int(self.block * self.ratio) + 4096, np.complex64)


class Config(c.Structure):
    """dpx_receiver_config_t, up to its bandwidth."""

    _fields_ = (("struct_size", c.c_uint32), ("is_aligned", c.c_uint32), ("rest", c.c_double * 8))


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Missing(name) from error


def _address(array: NDArray[Any]) -> c.c_void_p:
    return c.c_void_p(array.ctypes.data)


def _create(job: Job) -> c.c_void_p:
    dpx, handle, layout = library("OURS"), c.c_void_p(), (c.c_uint64 * 4)()
    numbers = (job.input_rate, job.output_rate, job.shift, 0, 0, 0, 0, job.bandwidth)
    config = Config(c.sizeof(Config), 0, numbers)
    dpx.dpx_layout_init(layout, b"cu8" if job.is_bytes else b"cf32_le")
    if dpx.dpx_resampler_create(c.byref(handle), c.byref(config), layout, None) != 0:
        raise ValueError(job)
    return handle


def ours(job: Job) -> Run:
    handle, out, process = _create(job), job.room(), library("OURS").dpx_resampler_process
    room = _address(out), c.c_size_t(len(out))

    def run(x: NDArray[Any]) -> Samples:
        count = process(handle, _address(x), c.c_size_t(x.nbytes), *room)
        assert count > 0, count
        return out[:count]

    return run


def _execute(converter: Any, job: Job) -> Run:
    # doppler asks for more room than it fills.
    out = np.zeros(1 << 23, np.complex64)
    return lambda x: np.asarray(converter.execute(x, out))


def doppler_ddc(job: Job) -> Run:
    return _execute(_module("doppler.ddc").DDC(job.shift / job.input_rate, job.ratio), job)


def doppler_rate_converter(job: Job) -> Run:
    return _execute(_module("doppler.resample").RateConverter(job.ratio), job)


def soxr_hq(job: Job) -> Run:
    """It has no mixer."""
    stream = _module("soxr").ResampleStream(job.input_rate, job.output_rate, 2, "float32", "HQ")
    return lambda x: np.ravel(stream.resample_chunk(x.view(np.float32).reshape(-1, 2))).view(
        np.complex64
    )


def _our_filters(job: Job) -> Iterator[tuple[NDArray[np.float32], int, int]]:
    """Each filter's rows of taps, oldest first, and its ratio."""
    handle, up, down, taps = _create(job), c.c_uint32(), c.c_uint32(), np.zeros(1 << 16, np.float32)
    arguments = c.byref(up), c.byref(down), _address(taps), c.c_size_t(len(taps))
    index = 0
    while count := library("OURS").dpx_resampler_filter(handle, c.c_size_t(index), *arguments):
        # Whole registers spare VOLK its scalar tail.
        rows = np.pad(taps[:count] * up.value, (0, -count % (8 * up.value))).reshape(-1, up.value)
        yield np.ascontiguousarray(rows[::-1].T), up.value, down.value
        index += 1


def volk_chain(job: Job) -> Run:
    """With our taps. It keeps no history, which spares it a little work at the start of a block."""
    chain, filters = library("VOLK_CHAIN"), list(_our_filters(job))
    buffers = [np.zeros(job.block, np.complex64) for _ in range(2)]
    addresses = [_address(buffer) for buffer in buffers]
    radians = c.c_double(2 * np.pi * job.shift / job.input_rate)
    settings = [
        (_address(rows), *map(c.c_size_t, (rows.shape[1], up, down))) for rows, up, down in filters
    ]

    def run(x: NDArray[Any]) -> Samples:
        source, count = _address(x), x.size // 2 if job.is_bytes else x.size
        if job.is_bytes:
            chain.chain_convert(source, addresses[0], c.c_size_t(x.size))
            source = addresses[0]
        chain.chain_rotate(source, addresses[0], c.c_size_t(count), radians)
        for at, setting in enumerate(settings):
            count = chain.chain_filter(
                addresses[at % 2], addresses[1 - at % 2], c.c_size_t(count), *setting
            )
        return buffers[len(filters) % 2][:count]

    return run

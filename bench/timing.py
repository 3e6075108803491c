"""Finds the contenders' functions, and times them in turn."""

import ctypes as c
import functools
import importlib
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

Timer = Callable[[int], float]
"""Makes so many calls, and returns the seconds that one call takes."""


class Missing(Exception):
    """A peer is not installed."""


@functools.cache
def library(name: str) -> c.CDLL:
    """`cvt`, `arith` or `resample` of doppler, or what the variable BENCH_<name> points to."""
    try:
        if name in ("cvt", "arith", "resample"):
            folder = Path(importlib.import_module("doppler").__path__[0]) / name
            return c.CDLL(str(next(folder.glob("*.so"))))
        return c.CDLL(os.environ[f"BENCH_{name}"])
    except (ImportError, KeyError, OSError) as error:
        raise Missing(name) from error


def backends() -> list[str]:
    """The vector backends that this CPU has, with the library's own choice first."""
    select = library("OURS").dpx_backend_select
    return [name for name in ("avx512", "avx2", "sse2", "neon") if select(name.encode()) == 0]


def published_backends() -> list[str]:
    """The default, and AVX2 beside it, since many CPUs have no more."""
    return [name for name in backends() if name in (backends()[0], "avx2")]


def create(source: str, name: str, *arguments: Any) -> int:
    function = getattr(library(source), name)
    function.restype = c.c_void_p
    return int(function(*(c.c_float(a) if isinstance(a, float) else a for a in arguments)))


def _packed(words: Iterable[Any]) -> Any:
    return (c.c_size_t * 6)(*(w.ctypes.data if isinstance(w, np.ndarray) else w for w in words))


def native(function: Any, *arguments: Any) -> Timer:
    """Calls a C function from a C loop. Arrays pass as pointers, and there may be one float."""
    loop = library("LOOPS_O2").seconds_for_calls
    loop.restype = c.c_double
    real = c.c_float(next((a for a in arguments if isinstance(a, float)), 0.0))

    def timer(calls: int) -> float:
        words = [a for a in arguments if not isinstance(a, float)]
        return float(loop(function, _packed(words), real, c.c_size_t(calls))) / calls

    return timer


def call(source: str, name: str, *arguments: Any) -> Timer:
    return native(getattr(library(source), name), *arguments)


def looped(name: str, *words: Any) -> Timer:
    """Runs `calls_<name>` of loops.c, whose call the compiler sees and may inline."""
    loop = getattr(library("LOOPS_O3"), f"calls_{name}")

    def timer(calls: int) -> float:
        packed = _packed(words)
        return native(loop, c.addressof(packed), calls)(1) / calls

    return timer


def looped_call(source: str, name: str, *words: Any) -> Timer:
    """An exported function, from a loop of that shape."""
    address = c.cast(getattr(library(source), name), c.c_void_p).value
    return looped("address", *[*words, 0, 0][:5], address)


def python(action: Callable[[], object], share: float = 1.0) -> Timer:
    """Calls through Python, and counts `share` of the time."""

    def timer(calls: int) -> float:
        start = time.perf_counter()
        for _ in range(rounded := max(1, int(calls * share))):
            action()
        return share * (time.perf_counter() - start) / rounded

    return timer


def on_backend(backend: str, timer: Timer) -> Timer:
    def selected(calls: int) -> float:
        library("OURS").dpx_backend_select(backend.encode())
        return timer(calls)

    return selected


def race(timers: dict[str, Timer], rounds: int) -> dict[str, float]:
    """Each contender's best time over rounds of about a millisecond, taken in turn."""
    first = {name: timer(1) for name, timer in timers.items()}
    if max(first.values()) > 0.02:
        rounds = 1
    best = dict.fromkeys(timers, 1.0e9)
    for _ in range(rounds):
        for name, timer in timers.items():
            calls = max(1, int(1e-3 / min(first[name], best[name])))
            best[name] = min(best[name], timer(calls))
    return best

"""One ctypes face for doppler's extension modules and for our library."""

import ctypes as c
import importlib
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

CODES: dict[str, tuple[str, int]] = {
    "i16": ("int16", 16),
    "i16u32": ("uint32", 16),
    "i16u64": ("uint64", 16),
    "uq15": ("uint16", 16),
    "i8": ("int8", 8),
    "i32": ("int32", 32),
}


def minor_version() -> int:
    """The release of the doppler that Python finds."""
    return int(importlib.import_module("importlib.metadata").version("doppler-dsp").split(".")[1])


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return c.c_void_p(value.ctypes.data)
    if isinstance(value, float):
        return c.c_float(value)
    return c.c_int64(value) if isinstance(value, int) else value


class Library:
    """Calls C functions by their bare names. Arrays pass as pointers, and floats as `float`."""

    def __init__(self, paths: list[Path], prefix: str, cic_prefix: str) -> None:
        self._paths = paths
        self._objects = [c.CDLL(str(path)) for path in paths]
        self._prefix, self._cic_prefix = prefix, cic_prefix

    def _find(self, name: str) -> Any:
        symbol = (self._cic_prefix if name.startswith("cic_") else self._prefix) + name
        return next((getattr(o, symbol) for o in self._objects if hasattr(o, symbol)), None)

    def has(self, name: str) -> bool:
        return self._find(name) is not None

    def exports(self) -> list[str]:
        listing = subprocess.check_output(["nm", "-D", "--defined-only", "-j", *self._paths])
        return [name.removeprefix(self._prefix) for name in listing.decode().split()]

    def select_backend(self, name: str) -> bool:
        return bool(self._objects[0].dpx_backend_select(name.encode()) == 0)

    def call(self, name: str, *arguments: Any, returns: Any = None) -> Any:
        function = self._find(name)
        function.restype = returns
        return function(*map(_argument, arguments))

    def create(self, module: str, *arguments: Any) -> "State | None":
        pointer = self.call(f"{module}_create", *arguments, returns=c.c_void_p)
        return State(self, module, c.c_void_p(pointer)) if pointer else None


class State:
    """A state struct of one module."""

    def __init__(self, library: Library, module: str, pointer: c.c_void_p) -> None:
        self._library, self._module, self._pointer = library, module, pointer

    def __del__(self) -> None:
        self.call("destroy")

    def call(self, method: str, *arguments: Any, returns: Any = None) -> Any:
        name = f"{self._module}_{method}"
        return self._library.call(name, self._pointer, *arguments, returns=returns)

    def memory(self, size: int) -> bytes:
        return c.string_at(self._pointer, size)

    def steps(self, values: NDArray[Any], dtype: str) -> NDArray[Any]:
        output = np.zeros(len(values), dtype)
        self.call("steps", values, output, len(values))
        return output

    def save(self) -> bytes:
        blob = np.full(self.call("state_bytes", returns=c.c_size_t), 0xAA, np.uint8)
        self.call("get_state", blob)
        return blob.tobytes()

    def restore(self, blob: bytes) -> int:
        return int(self.call("set_state", blob, returns=c.c_int))


def doppler() -> Library:
    root = Path(importlib.import_module("doppler").__path__[0])
    paths = [next((root / name).glob("*.so")) for name in ("cvt", "arith", "resample")]
    prefix = "dp_" if minor_version() >= 58 else ""
    return Library(paths, prefix, prefix)


def ours(cic_prefix: str | None = None) -> Library:
    """Our library, under the names that a program for this release would link."""
    minor = minor_version()
    first_releases = {0: "", 38: "dpx_api38_", 39: "dpx_api39_", 43: "dpx_api43_", 58: "dp_"}
    cic_prefix = (
        cic_prefix or first_releases[max(first for first in first_releases if first <= minor)]
    )
    prefix = "dp_" if minor >= 58 else ""
    return Library([Path(os.environ["DOPPLER_FFI_LIBRARY"])], prefix, cic_prefix)


def edge_floats(limit: float) -> NDArray[np.float32]:
    """Ties, rails, NaN, infinities and subnormals, for codes from -limit to limit - 1."""
    small = [0, 0.49999997, 0.5, 0.7, 1.5, 2.5]
    rails = [limit + offset for offset in (-1.5, -1, -0.75, -0.5, 0, 0.25, 0.5, 1)]
    magnitudes = [code / limit for code in small + rails] + [1e-40, 70000, 3e38, np.inf, np.nan]
    return np.array(magnitudes + [-x for x in magnitudes], np.float32)

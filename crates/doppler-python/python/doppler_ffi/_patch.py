"""Puts our classes into an installed doppler."""

import importlib
import sys
from collections.abc import Iterator, Mapping

from . import _native, compat

# The releases whose own tests pass on our classes, each with its CIC.
RELEASES: dict[str, type] = {
    "0.37.3": _native.CIC37,
    "0.38.1": _native.CIC38,
    "0.42.0": _native.CIC38,
    "0.43.1": _native.CIC,
    "0.57.0": _native.CIC,
    "0.75.0": _native.CIC,
}


class Patch(Mapping[str, object]):
    """What `patch` replaced: doppler's own objects, by names such as "doppler.cvt.F32ToI16".

    As a context manager, it undoes the patch on the way out.
    """

    def __init__(self, theirs: dict[str, object], ours: dict[str, object]) -> None:
        self._theirs, self._ours = theirs, ours

    def undo(self) -> None:
        """Gives doppler its own objects back. Instances that were made meanwhile keep working."""
        _swap({id(ours): self._theirs[name] for name, ours in self._ours.items()})
        self._ours = {}

    def __getitem__(self, name: str) -> object:
        return self._theirs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._theirs)

    def __len__(self) -> int:
        return len(self._theirs)

    def __repr__(self) -> str:
        return f"<Patch of {', '.join(self) or 'nothing'}>"

    def __enter__(self) -> "Patch":
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()


def patch() -> Patch:
    """Replaces doppler's converters, arithmetic, CIC and Q15 half-band with ours.

    Call it before `from doppler.cvt import ...`, since names that you have already imported stay
    doppler's. A second call replaces nothing. It raises `ImportError` if there is no doppler, and
    `RuntimeError`, having changed nothing, for a release that it has not been checked against.
    """
    try:
        doppler = importlib.import_module("doppler")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"patch() needs doppler (pip install doppler-dsp), but: {error}. "
            "The classes in doppler_ffi.compat work without it.",
            name=error.name,
        ) from error
    release = getattr(doppler, "__version__", "of an unknown release")
    if release not in RELEASES:
        raise RuntimeError(
            f"cannot patch doppler {release}: only {', '.join(RELEASES)} are known to give the "
            "same bits. The classes in doppler_ffi.compat have those of 0.75.0."
        )
    theirs, ours = {}, {}
    for part in compat.__all__:
        module, source = importlib.import_module(f"doppler.{part}"), getattr(compat, part)
        for name in source.__all__:
            new = RELEASES[release] if name == "CIC" else getattr(source, name)
            if (old := getattr(module, name, new)) is not new:
                theirs[f"{module.__name__}.{name}"], ours[f"{module.__name__}.{name}"] = old, new
    _swap({id(old): ours[name] for name, old in theirs.items()})
    return Patch(theirs, ours)


def _swap(replacements: dict[int, object]) -> None:
    """doppler's modules import from each other, so each of them may hold a reference."""
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] == "doppler" and module is not None:
            for name, value in list(vars(module).items()):
                if id(value) in replacements:
                    setattr(module, name, replacements[id(value)])

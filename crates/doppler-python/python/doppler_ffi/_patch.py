"""Puts our classes into an installed doppler."""

import importlib
import logging
import re
import sys
from collections.abc import Iterator, Mapping

from . import _native, compat

# The releases that need no probe. Each CIC lasts from its release until the next one's.
_FIRST_KNOWN, _LAST_KNOWN = (0, 37, 3), (0, 75, 0)
_CICS = {(0, 43, 0): _native.CIC, (0, 38, 0): _native.CIC38, _FIRST_KNOWN: _native.CIC37}


class Patch(Mapping[str, object]):
    """What `patch` replaced: doppler's own objects, by names such as "doppler.cvt.F32ToI16".

    `left` has the names that stayed doppler's because they differ from ours, each with the reason.
    As a context manager, it undoes the patch on the way out.
    """

    def __init__(self, ours: dict[str, object], left: dict[str, str]) -> None:
        self.left = left
        self._theirs, self._ours = {name: _find(name) for name in ours}, ours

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
        left = f", without {', '.join(self.left)}" if self.left else ""
        return f"<Patch of {', '.join(self) or 'nothing'}{left}>"

    def __enter__(self) -> "Patch":
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()


def patch() -> Patch:
    """Replaces doppler's converters, arithmetic, CIC and Q15 half-band with ours.

    Releases from 0.37.3 to 0.75.0 are known to give our results. With any other, each class and
    function is first run beside ours. One that differs stays doppler's: it is in the result's
    `left`, and one warning is logged for them all.

    Call it before `from doppler.cvt import ...`, since names that you have already imported stay
    doppler's. A second call replaces nothing. It raises `ImportError` if there is no doppler.
    """
    ours, left = compare(trust_release=True)
    result = Patch(ours, left)
    _swap({id(old): ours[name] for name, old in result.items()})
    if left:
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in left.items())
        logging.getLogger("doppler_ffi").warning("doppler_ffi: these stay doppler's:%s", reasons)
    return result


def compare(trust_release: bool) -> tuple[dict[str, object], dict[str, str]]:
    """Our object for each of doppler's names that agrees with one, and why the others do not."""
    try:
        doppler = importlib.import_module("doppler")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs doppler (pip install doppler-dsp), but: {error}. "
            "The classes in doppler_ffi.compat work without it.",
            name=error.name,
        ) from error
    known_cic = _known_cic(str(getattr(doppler, "__version__", ""))) if trust_release else None
    agreeing, left = {}, {}
    for part in compat.__all__:
        source = getattr(compat, part)
        try:
            module = importlib.import_module(f"doppler.{part}")
        except ModuleNotFoundError as error:
            left[f"doppler.{part}"] = f"it cannot be imported: {error}"
            continue
        for name in source.__all__:
            choices = list(_CICS.values()) if name == "CIC" else [getattr(source, name)]
            path = f"{module.__name__}.{name}"
            if getattr(module, name, choices[0]) in choices:
                continue
            if known_cic:
                agreeing[path] = known_cic if name == "CIC" else choices[0]
                continue
            # Imported here, so that only those who need it wait for it.
            from ._probe import difference

            for choice in choices:
                if (reason := difference(module, name, choice)) is None:
                    agreeing[path] = choice
                    left.pop(path, None)
                    break
                left.setdefault(path, reason)
    return agreeing, left


def _known_cic(version: str) -> type | None:
    """The CIC of a release that needs no probe."""
    numbers = re.fullmatch(r"(\d+)\.(\d+)\.(\d+)", version)
    release = tuple(map(int, numbers.groups())) if numbers else ()
    if release > _LAST_KNOWN:
        return None
    return next((cic for first, cic in _CICS.items() if first <= release), None)


def _find(path: str) -> object:
    module, _, name = path.rpartition(".")
    return getattr(sys.modules[module], name)


def _swap(replacements: dict[int, object]) -> None:
    """doppler's modules import from each other, so each of them may hold a reference."""
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] == "doppler" and module is not None:
            for name, value in list(vars(module).items()):
                if id(value) in replacements:
                    setattr(module, name, replacements[id(value)])

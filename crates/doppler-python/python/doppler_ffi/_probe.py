"""Runs one of doppler's classes or functions beside ours, on the cases of the C probe."""

import ast
import functools
import inspect
import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SIGNAL = re.compile(r"([a-z]+\d*)(?:<([^:]+))?(?::(~?)(\d+))?")
_U8_MODES = ["shift", "midpoint", "neither"]
_HEADER_BYTES = 16


@dataclass
class _Cases:
    """One module's part of probe_cases.txt, which explains the notation."""

    kind: str = ""
    word: str = ""
    edges: list[str] = field(default_factory=list)
    objects: list[list[str]] = field(default_factory=list)
    scripts: list[tuple[str, list[list[str]]]] = field(default_factory=list)


@functools.cache
def _read_cases() -> dict[str, _Cases]:
    """By the name of the class. The functions of `arith` are under "-"."""
    modules: dict[str, _Cases] = {}
    classes, chosen = {}, []
    for line in Path(__file__).with_name("probe_cases.txt").read_text().splitlines():
        match line.split():
            case ["module", name, kind, word, class_name]:
                modules[name] = classes[class_name] = _Cases(kind, word)
            case ["edges", *edges]:
                for cases in modules.values():
                    cases.edges = edges
            case ["for", *names]:
                chosen = [modules[name] for name in names if name in modules]
            case ["new" | "also", *_] as words:
                for cases in chosen:
                    cases.objects.append(words)
            case ["do", count, *words]:
                for cases in chosen:
                    cases.scripts.append((count, [c.split() for c in " ".join(words).split(";")]))
    return classes


@functools.cache
def _uniform() -> NDArray[np.float64]:
    """Values from -1 to 1, for signals to take their blocks from."""
    return np.frombuffer(random.Random(1).randbytes(4 * 44_000), np.int32) / 2.0**31


@functools.cache
def _words(dtype: str) -> NDArray[Any]:
    words = np.frombuffer(random.Random(2).randbytes(12_000 * np.dtype(dtype).itemsize), dtype)
    top = 1 << (8 * words.itemsize - 1)
    edges = np.array([0, 1, top - 1, top, top + 1, 2 * top - 1], f"u{words.itemsize}").view(dtype)
    choices = (np.abs(_uniform()[: len(words)]) * 4 * len(edges)).astype(int)
    return np.where(choices < len(edges), edges[choices % len(edges)], words)


class _Signals:
    """Makes the arguments of calls on one object."""

    def __init__(self, cases: _Cases, unit: float, rail: float, rng: random.Random) -> None:
        self._word, self._unit, self._rail, self._rng = cases.word, unit, rail, rng
        self.edges = [sign * self._code(edge) for edge in cases.edges for sign in (1, -1)]

    def _code(self, edge: str) -> float:
        if edge.startswith("r*"):
            return self._rail * float(edge[2:])
        return self._rail + float(edge[1:]) if edge[0] == "r" else float(edge)

    def _some(self, pool: NDArray[Any], length: int) -> Any:
        start = self._rng.randrange(len(pool) - length)
        return pool[start : start + length]

    def _codes(self, signal: str, length: int, turn: int) -> Any:
        if signal == "edge":
            codes = np.zeros(length)
            codes[self._rng.randrange(length)] = self.edges[turn]
            return codes
        x = self._some(_uniform(), length)
        if signal == "noise":
            return x * (0.97 * self._rail)
        if signal == "ties":
            return np.floor(x * (0.97 * min(self._rail, 32768))) + 0.5
        choices = (np.abs(self._some(_uniform(), length)) * 4 * len(self.edges)).astype(int)
        edges = np.take(self.edges, choices, mode="wrap")
        return np.where(choices < len(self.edges), edges, x * (2 * self._rail))

    def argument(self, text: str, turn: int) -> Any:
        if text == "turn":
            return turn - 1
        if "," in text:
            return np.array(text.split(","), np.float32)
        if not (signal := _SIGNAL.fullmatch(text)):
            return int(text) if text.lstrip("-").isdigit() else float(text)
        name, limit, is_random, size = signal.groups()
        length = self._rng.randrange(int(size) + 1) if is_random else int(size or 1)
        if name == "word" or "int" in name:
            values = self._some(_words(self._word if name == "word" else name), length)
            if limit:
                bound = min(int(float(limit)), np.iinfo(values.dtype).max)
                values = np.maximum(np.minimum(values, bound), -bound)
        else:
            codes = self._codes(name, length, turn)
            if limit:
                codes = np.maximum(np.minimum(codes, float(limit)), -float(limit))
            values = (codes / self._unit).astype(np.float32)
        return values if size else values.item()


def _outcome(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> object:
    """What a call gives or raises, in a form that is equal only if every bit is."""
    try:
        result = function(*arguments, **keywords)
    except Exception as error:
        return type(error)
    if isinstance(result, np.ndarray):
        return result.dtype, result.shape, result.tobytes()
    return result.hex() if isinstance(result, float) else result


class _Differs(Exception):
    """Names the part that differs."""


def _require(part: str, theirs: object, ours: object) -> None:
    if theirs != ours:
        raise _Differs(part)


class _Pair:
    """doppler's class and ours, and an object of each."""

    def __init__(self, theirs: type, ours: type, kind: str) -> None:
        self._classes, self._kind = (theirs, ours), kind
        self._attributes = [
            name
            for name in dir(theirs)
            if name[0] != "_" and inspect.isdatadescriptor(getattr(theirs, name))
        ]
        self._objects: list[Any] = []

    def call(self, name: str, arguments: list[Any]) -> None:
        if name == "create":
            self._create(arguments)
        elif not self._objects:
            return
        elif name in ("resume", "damage", "restore_elsewhere"):
            self._exchange_blobs(name)
        elif hasattr(self._objects[0], name.removesuffix("_out")) or name.endswith("_max_out"):
            self._call_method(name, arguments)
        if self._objects:
            theirs, ours = self._objects
            for attribute in self._attributes:
                _require(attribute, getattr(theirs, attribute), getattr(ours, attribute))

    def _create(self, arguments: list[Any]) -> None:
        if self._kind == "u8_decoder" and arguments:
            arguments = [_U8_MODES[arguments[0]]]
        made = [_outcome(each, *arguments) for each in self._classes]
        refusals = [each if isinstance(each, type) else None for each in made]
        _require("result", *refusals)
        self._objects = [] if refusals[0] else made

    def _call_method(self, name: str, arguments: list[Any]) -> None:
        if name.startswith("decimate") and arguments:
            arguments = [arguments[0][: len(arguments[0]) // 2 * 2].view(np.complex64)]
        if name.endswith("_out") and arguments:
            methods = [getattr(each, name.removesuffix("_out")) for each in self._objects]
            # An empty block changes nothing, and gives the output's type.
            dtype = methods[1](arguments[0][:0]).dtype
            results = []
            for method in methods:
                results.append(_outcome(method, *arguments, out=np.zeros(len(arguments[0]), dtype)))
                if results == [TypeError]:
                    # This release has no `out`, so no program of its users passes one.
                    return
        else:
            results = [_outcome(getattr(each, name), *arguments) for each in self._objects]
        _require("result", *results)

    def _exchange_blobs(self, name: str) -> None:
        blobs = [each.get_state() for each in self._objects]
        _require("blob", *blobs)
        _require("blob's size", *(each.state_bytes() for each in self._objects))
        for each in self._objects:
            each.reconfigure(64) if name == "restore_elsewhere" else each.reset()
        blob = blobs[0]
        places = range(_HEADER_BYTES if name == "damage" else 0)
        for given in [*(blob[:i] + bytes([blob[i] ^ 1]) + blob[i + 1 :] for i in places), blob]:
            _require("result", *(_outcome(each.set_state, given) for each in self._objects))


def _calls(cases: _Cases, only: str | None) -> Iterator[tuple[list[str], list[Any], str]]:
    """Each call's words and arguments, and the edge that it is for. `only` picks one function."""
    rng = random.Random(3)
    for number, (keyword, unit, rail, *settings) in enumerate(cases.objects):
        signals = _Signals(cases, float(unit), float(rail), rng)
        scripts = [("1", [["create", *settings]]), *cases.scripts]
        if number == 0:
            # Only Python has defaults.
            scripts += [("1", [["create"]]), *cases.scripts[:1]]
        for count, calls in scripts:
            edges = len(signals.edges) if keyword == "new" else 0
            calls = [words for words in calls if only in (None, words[0])]
            for turn in range(edges if count == "edges" else int(count)):
                edge = f" of {signals.edges[turn]:g}" if count == "edges" else ""
                for words in calls:
                    yield words, [signals.argument(text, turn) for text in words[1:]], edge


@functools.cache
def _stubs(folder: Path) -> dict[str, ast.stmt]:
    """The classes and functions that a package's .pyi files declare."""
    nodes = [node for path in folder.glob("*.pyi") for node in ast.parse(path.read_bytes()).body]
    return {node.name: node for node in nodes if isinstance(node, ast.ClassDef | ast.FunctionDef)}


def _lacking(module: ModuleType, name: str, theirs: Any, ours: Any) -> Iterator[str]:
    """The attributes and the parameters that only doppler has."""
    if isinstance(ours, type):
        special = {"__call__", "__getitem__", "__iter__", "__len__"}
        yield from (n for n in dir(theirs) if (n[0] != "_" or n in special) and n not in dir(ours))
    # Its functions have no signatures, but its stubs do.
    stub = _stubs(Path(module.__file__ or "").parent).get(name)
    for node in stub.body if isinstance(stub, ast.ClassDef) else [stub]:
        if isinstance(node, ast.FunctionDef):
            is_whole = node is stub or node.name in ("__init__", "__new__")
            function = ours if is_whole else getattr(ours, node.name, None)
            if callable(function) and (is_whole or node.name[0] != "_"):
                given = [*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs]
                known = [p for p in inspect.signature(function).parameters if p != "self"]
                for parameter in given[len(known) + (node is not stub) :]:
                    yield f"a parameter {parameter.arg} of {node.name}"


def difference(module: ModuleType, name: str, ours: Any) -> str | None:
    """Why `ours` cannot take the place of `module`'s class or function `name`, if it cannot."""
    theirs, cases = getattr(module, name), _read_cases().get(name, _read_cases()["-"])
    if lacking := next(_lacking(module, name, theirs, ours), None):
        return f"it has {lacking}, which we lack"
    pair = _Pair(theirs, ours, cases.kind) if isinstance(ours, type) else None
    creation = ""
    with np.errstate(all="ignore"):
        for words, arguments, edge in _calls(cases, None if pair else name):
            try:
                if pair:
                    pair.call(words[0], arguments)
                else:
                    # doppler leaves unwritten what lies beyond the shorter array.
                    length = min(len(each) for each in arguments if isinstance(each, np.ndarray))
                    arguments = [arguments[0][:length], *arguments[1:]]
                    _require("result", _outcome(theirs, *arguments), _outcome(ours, *arguments))
            except _Differs as part:
                return f"its {part} differs after `{' '.join(words)}`{edge}{creation}"
            except Exception as error:
                return f"it raises {error!r} in `{' '.join(words)}`{edge}{creation}"
            if words[0] == "create":
                creation = f", from `{' '.join(words)}`"
    return None

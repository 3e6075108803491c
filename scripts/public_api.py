"""Lists a crate's public API from rustdoc's JSON, or checks that a listing of it still holds.

Each line is one promise. Items are listed under every path that reaches them, hidden ones too,
and types in signatures go by their last name. So an item may move if its old path stays.
"""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Node = dict[str, Any]
UNSTABLE_AUTO_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}


def variant(node: Node | str) -> tuple[str, Any]:
    """The name and the content of one of rustdoc's enums."""
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


def listed(parts: Iterable[str], brackets: str) -> str:
    text = ", ".join(parts)
    return f"{brackets[0]}{text}{brackets[1]}" if text else ""


def show_path(path: Node) -> str:
    name = str(path["path"]).rpartition("::")[2]
    kind, arguments = variant(path["args"] or "none")
    if kind == "parenthesized":
        return f"{name}({', '.join(map(show, arguments['inputs']))}) -> {show(arguments['output'])}"
    if kind != "angle_bracketed":
        return name
    given = [variant(argument) for argument in arguments["args"]]
    parts = [show(a) if k == "type" else a["expr"] for k, a in given if k != "lifetime"]
    for constraint in arguments["constraints"]:
        kind, bound = variant(constraint["binding"])
        value = show(bound["type"]) if kind == "equality" else show_bounds(bound)
        parts.append(f"{constraint['name']} = {value}")
    return name + listed(parts, "<>")


def show_bounds(bounds: list[Node]) -> str:
    traits = (bound["trait_bound"]["trait"] for bound in bounds if "trait_bound" in bound)
    return " + ".join(map(show_path, traits))


def show(node: Node | None) -> str:
    kind, inner = variant(node or {"tuple": []})
    match kind:
        case "primitive" | "generic":
            return str(inner)
        case "resolved_path":
            return show_path(inner)
        case "tuple":
            return f"({', '.join(map(show, inner))})"
        case "slice":
            return f"[{show(inner)}]"
        case "array":
            return f"[{show(inner['type'])}; {inner['len']}]"
        case "borrowed_ref" | "raw_pointer":
            sigil = "&'static " if inner.get("lifetime") == "'static" else "&"
            sigil = "*" if kind == "raw_pointer" else sigil
            return f"{sigil}{'mut ' * inner['is_mutable']}{show(inner['type'])}"
        case "impl_trait":
            return f"impl {show_bounds(inner)}"
        case "dyn_trait":
            return f"dyn {' + '.join(show_path(one['trait']) for one in inner['traits'])}"
        case "qualified_path":
            return f"{show(inner['self_type'])}::{inner['name']}"
    raise SystemExit(f"a type of the kind {kind} cannot be listed yet")


def show_generics(generics: Node) -> str:
    parts = []
    for parameter in generics["params"]:
        kind, inner = variant(parameter["kind"])
        if kind == "const":
            parts.append(f"const {parameter['name']}")
        elif kind == "type" and not inner["is_synthetic"]:
            parts.append(f"{parameter['name']}: {show_bounds(inner['bounds'])}".rstrip(": "))
    for predicate in generics["where_predicates"]:
        if bound := predicate.get("bound_predicate"):
            parts.append(f"{show(bound['type'])}: {show_bounds(bound['bounds'])}")
    return listed(parts, "<>")


class Crate:
    def __init__(self, document: Node) -> None:
        self.index: dict[str, Node] = document["index"]
        self.paths: dict[str, Node] = document["paths"]

    def items(self, ids: Iterable[int | None]) -> list[Node]:
        return [self.index[str(key)] for key in ids if str(key) in self.index]

    def fields(self, shape: Node | str) -> dict[str, str]:
        """The public fields, and `..` if there are others."""
        kind, inner = variant(shape)
        ids = inner if kind == "tuple" else inner["fields"] if inner else []
        is_open = None in ids if kind == "tuple" else bool(inner and inner["has_stripped_fields"])
        fields = {field["name"]: show(field["inner"]["struct_field"]) for field in self.items(ids)}
        return fields | {"..": ""} if is_open else fields

    def members(self, path: str, impls: list[int]) -> Iterator[str]:
        for block in (item["inner"]["impl"] for item in self.items(impls)):
            header = f"impl{show_generics(block['generics'])}"
            if block["trait"] is None:
                for member in self.items(block["items"]):
                    for line in self.lines(f"{path}::{member['name']}", member):
                        yield line if header == "impl" else f"{line} in {header}"
            elif not (block["blanket_impl"] or block["is_negative"]):
                trait = show_path(block["trait"])
                if trait not in UNSTABLE_AUTO_TRAITS:
                    yield f"{path}: {header} {trait} for {show(block['for'])}"

    def lines(self, path: str, item: Node) -> Iterator[str]:
        kind, inner = variant(item["inner"])
        is_open = "non_exhaustive" in item["attrs"]
        match kind:
            case "module":
                for child in self.items(inner["items"]):
                    name = child["name"] or child["inner"]["use"]["name"]
                    yield from self.lines(f"{path}::{name}".lstrip(":"), child)
            case "use" if targets := self.items([inner["id"]]):
                yield from self.lines(path, targets[0])
            case "use":
                yield f"{path} = {'::'.join(self.paths[str(inner['id'])]['path'])}"
            case "function":
                marks = [mark for mark in ("const", "unsafe") if inner["header"][f"is_{mark}"]]
                inputs = ", ".join(show(given) for _, given in inner["sig"]["inputs"])
                signature = f"fn{show_generics(inner['generics'])}({inputs})"
                yield f"{path}: {' '.join([*marks, signature])} -> {show(inner['sig']['output'])}"
            case "constant" | "assoc_const" | "type_alias" | "assoc_type":
                yield f"{path}: {kind} {show(inner['type'])}"
            case "struct":
                fields = self.fields(inner["kind"]) | ({"..": ""} if is_open else {})
                # No user can name every field of an open struct, so it may gain more.
                names = [".."] if ".." in fields else list(fields)
                yield f"{path}: struct{show_generics(inner['generics'])} {' '.join(names)}".strip()
                yield from (f"{path}.{name}: {of}" for name, of in fields.items() if of)
            case "enum":
                variants = self.items(inner["variants"])
                names = [".."] if is_open else [one["name"] for one in variants]
                yield f"{path}: enum{show_generics(inner['generics'])} {' '.join(names)}"
                for one in variants:
                    fields = self.fields(one["inner"]["variant"]["kind"])
                    yield f"{path}::{one['name']}" + listed(map(": ".join, fields.items()), "{}")
            case "trait":
                members = self.items(inner["items"])
                bodiless = (m for m in members if not variant(m["inner"])[1].get("has_body"))
                required = " ".join(member["name"] for member in bodiless)
                yield f"{path}: trait: {show_bounds(inner['bounds'])}, requiring {required}".strip()
                for member in members:
                    yield from self.lines(f"{path}::{member['name']}", member)
                yield from self.members(path, inner["implementations"])
            case "macro":
                yield f"{path}: macro"
            case _:
                raise SystemExit(f"{path}: an item of the kind {kind} cannot be listed yet")
        if kind in ("struct", "enum"):
            yield from self.members(path, inner["impls"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("json", type=Path, help="rustdoc's output")
    parser.add_argument("--keeps", type=Path, help="a listing, every line of which must hold")
    options = parser.parse_args()

    document = json.loads(options.json.read_text())
    crate = Crate(document)
    lines = set(crate.lines("", crate.items([document["root"]])[0]))
    if not options.keeps:
        print(*sorted(lines), sep="\n")
        return
    promised = options.keeps.read_text().splitlines()
    if broken := [line for line in promised if line not in lines]:
        sys.exit("These released items have changed or gone:\n" + "\n".join(broken))
    print(f"all {len(promised)} released items of the Rust API hold")


if __name__ == "__main__":
    main()

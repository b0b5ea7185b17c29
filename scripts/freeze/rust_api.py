"""A Rust program that uses every public item of the library, written from rustdoc's JSON.

It calls each function with its own parameter types, reads each field, names each variant and requires each trait. It
also matches the enums and structs that are not `non_exhaustive` in full. So it stops compiling if any of that changes.
"""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any

HEAD = """//! Uses every public item of a release. Written by scripts/freeze; never change it.

#![allow(dead_code, unused_variables, clippy::all, reason = "it only has to compile")]

use vorolod::*;
"""
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
PRELUDE = {
    "AsRef",
    "Box",
    "Clone",
    "Copy",
    "Default",
    "Eq",
    "Fn",
    "FnMut",
    "FnOnce",
    "From",
    "Into",
    "IntoIterator",
} | {
    *(
        "ExactSizeIterator",
        "Iterator",
        "Option",
        "Ord",
        "PartialEq",
        "PartialOrd",
        "Send",
        "String",
        "Sync",
        "Unpin",
        "Vec",
    )
}


class Crate:
    def __init__(self, document: Json) -> None:
        self.document = document
        self.own_type = ""

    def item(self, number: int) -> Json:
        return self.document["index"][str(number)]

    def path(self, path: Json) -> str:
        found = self.document["paths"][str(path["id"])]
        crate, *modules, name = found["path"]
        if found["crate_id"] != 0 and crate not in ("std", "core", "alloc"):
            raise SystemExit(f"the interface shows {crate}::{name}, of a dependency")
        if found["crate_id"] != 0 and name not in PRELUDE:
            name = f"std::{modules[0]}::{name}"
        return f"{name}{self.arguments(path['args'])}"

    def arguments(self, arguments: Json) -> str:
        match arguments:
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                return f"({', '.join(map(self.type, inputs))})" + (f" -> {self.type(output)}" if output else "")
            case {"angle_bracketed": {"args": listed, "constraints": constraints}} if listed or constraints:
                parts = [it.get("lifetime") or self.type(it["type"]) for it in listed]
                parts += [f"{it['name']} = {self.type(it['binding']['equality']['type'])}" for it in constraints]
                return f"<{', '.join(parts)}>"
        return ""

    def bounds(self, bounds: list[Json]) -> str:
        return " + ".join(
            it.get("outlives") or self.path(it["trait_bound"]["trait"]) for it in bounds if "use" not in it
        )

    def type(self, of: Json) -> str:
        match of:
            case {"generic": "Self"}:
                return self.own_type
            case {"primitive": name} | {"generic": name}:
                return str(name)
            case {"resolved_path": path}:
                return self.path(path)
            case {"tuple": parts}:
                return f"({''.join(self.type(part) + ', ' for part in parts)})"
            case {"slice": element}:
                return f"[{self.type(element)}]"
            case {"array": {"type": element, "len": length}}:
                return f"[{self.type(element)}; {length}]"
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": target}}:
                inner = self.type(target)
                inner = f"({inner})" if " + " in inner else inner
                return f"&{lifetime or ''} {'mut ' if is_mutable else ''}{inner}"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds)}"
            case {"dyn_trait": {"traits": traits, "lifetime": lifetime}}:
                return "dyn " + " + ".join([*(self.path(it["trait"]) for it in traits), *filter(None, [lifetime])])
        raise SystemExit(f"cannot spell the type {of}")

    def generics(self, *scopes: Json) -> tuple[str, str]:
        """The parameters between angle brackets, and the `where` clause."""
        names, clauses = [], []
        for scope in scopes:
            for it in scope["params"]:
                kind = it["kind"].get("type", {})
                if not kind.get("is_synthetic"):
                    names.append(it["name"])
                    clauses += [f"{it['name']}: {self.bounds(kind['bounds'])}"] if kind.get("bounds") else []
            for it in (it["bound_predicate"] for it in scope["where_predicates"]):
                clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        return f"<{', '.join(names)}>" if names else "", f"where {', '.join(clauses)}" if clauses else ""

    def call(self, function: Json, target: str, *outer: Json) -> str:
        inner = function["inner"]["function"]
        parameters, clause = self.generics(*outer, inner["generics"])
        names = ["it" if name == "self" else name for name, _ in inner["sig"]["inputs"]]
        inputs = ", ".join(
            f"{name}: {self.type(of)}" for name, (_, of) in zip(names, inner["sig"]["inputs"], strict=True)
        )
        result = self.type(inner["sig"]["output"]) if inner["sig"]["output"] else "()"
        call = f"{target}({', '.join(names)})"
        body = (
            f"fn result{parameters}(_: {result}) {{}} result({call});"
            if "impl " in result
            else f"let _: {result} = {call};"
        )
        constant = "const " if inner["header"]["is_const"] and "impl " not in result else ""
        return f"{constant}fn call_{function['name']}{parameters}({inputs}) {clause} {{ {body} }}"

    def pattern(self, item: Json, path: str, shape: Json) -> tuple[str, str]:
        """A pattern for a struct or a variant, and the statements that check the types of its fields."""
        is_open = "non_exhaustive" in item["attrs"]
        match shape:
            case {"tuple": numbers}:
                is_open = is_open or None in numbers
            case {"plain": listed} | {"struct": listed}:
                numbers, is_open = listed["fields"], is_open or listed["has_stripped_fields"]
            case _:
                numbers = []
        fields = [
            (it["name"], it["inner"]["struct_field"])
            for it in map(self.item, filter(lambda it: it is not None, numbers))
        ]
        bindings = [f"{name}: field_{name}" if name.isdigit() else name for name, _ in fields]
        checks = (
            f"let _: {self.type(of)} = {binding.split()[-1]};"
            for binding, (_, of) in zip(bindings, fields, strict=True)
        )
        return f"{path} {{ {', '.join(bindings + ['..'] * is_open)} }}", " ".join(checks)

    def structure(self, item: Json, inner: Json) -> str:
        if "variants" in inner:
            variants = map(self.item, inner["variants"])
            arms = [
                self.pattern(it, f"{item['name']}::{it['name']}", it["inner"]["variant"]["kind"]) for it in variants
            ]
            arms += [("_", "")] * ("non_exhaustive" in item["attrs"])
            body = "match it { " + " ".join(f"{pattern} => {{ {checks} }}" for pattern, checks in arms) + " }"
        else:
            pattern, checks = self.pattern(item, item["name"], inner["kind"])
            body = f"let {pattern} = it; {checks}"
        return f"fn fields{self.generics(inner['generics'])[0]}(it: {self.own_type}) {{ {body} }}"

    def uses_of_type(self, item: Json, inner: Json) -> Iterator[str]:
        parameters = self.generics(inner["generics"])[0]
        self.own_type, traits = item["name"] + parameters, []
        yield self.structure(item, inner)
        for block in (self.item(number)["inner"]["impl"] for number in inner["impls"]):
            if block["trait"] is None:
                self.own_type = self.type(block["for"])
                for member in map(self.item, block["items"]):
                    target = f"{item['name']}::{member['name']}"
                    if "function" in member["inner"]:
                        yield self.call(member, target, block["generics"])
                    else:
                        yield f"const _: {self.type(member['inner']['assoc_const']['type'])} = {target};"
                continue
            trait = self.document["paths"][str(block["trait"]["id"])]["path"]
            is_own = block["for"].get("resolved_path", {}).get("id") == item["id"]
            is_standard = trait[0] in ("std", "core", "alloc") and trait[-1] not in UNSTABLE_TRAITS
            if is_own and is_standard and not block["blanket_impl"] and not block["is_negative"]:
                traits.append(self.path(block["trait"]))
        require = f"fn require<T: {' + '.join(sorted(traits))}>(_: T) {{}}"
        yield f"fn traits{parameters}(it: {item['name']}{parameters}) {{ {require} require(it); }}"

    def uses(self) -> Iterator[str]:
        exports = (
            self.item(number)["inner"] for number in self.item(self.document["root"])["inner"]["module"]["items"]
        )
        for item in sorted((self.item(it["use"]["id"]) for it in exports), key=lambda it: str(it["name"])):
            name = item["name"]
            match item["inner"]:
                case {"function": _}:
                    yield self.call(item, name)
                case {"constant": constant}:
                    yield f"const _: {self.type(constant['type'])} = {name};"
                case {"type_alias": alias}:
                    parameters, meaning = self.generics(alias["generics"])[0], self.type(alias["type"])
                    yield f"fn alias_{name.lower()}{parameters}(it: {name}{parameters}) -> {meaning} {{ it }}"
                case {"trait": trait}:
                    blocks = (self.item(number)["inner"]["impl"] for number in trait["implementations"])
                    calls = " ".join(f"require::<{self.type(block['for'])}>();" for block in blocks)
                    yield f"fn implements_{name.lower()}() {{ fn require<T: {name}>() {{}} {calls} }}"
                case {"struct": inner} | {"enum": inner}:
                    yield (
                        f"mod uses_{name.lower()} {{ use super::*;\n\n"
                        + "\n".join(self.uses_of_type(item, inner))
                        + "}"
                    )
                case _:
                    raise SystemExit(f"cannot use the item {name}")


def write_program(checkout: Path, path: Path) -> None:
    # Rustdoc's JSON is unstable. Naming the crate keeps the dependencies from being compiled anew.
    rustdoc = ["cargo", "rustdoc", "--locked", "--lib", "--", "-Zunstable-options", "--output-format=json"]
    subprocess.run(rustdoc, cwd=checkout, env=os.environ | {"RUSTC_BOOTSTRAP": "vorolod"}, check=True)
    target = Path(os.environ.get("CARGO_TARGET_DIR", checkout / "target"))
    crate = Crate(json.loads((target / "doc/vorolod.json").read_text()))
    path.write_text("\n\n".join([HEAD, *crate.uses()]))
    subprocess.run(["rustfmt", "--edition", "2024", path], check=True)

"""The public names of the Python package, one to a line, with their parameters and defaults."""

import dis
import importlib
import inspect
import pkgutil
import re
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SPECIAL_METHODS = {"__init__", "__call__", "__bytes__", "__len__", "__iter__", "__getitem__", "__enter__", "__exit__"}
# Users get these from functions, and their constructors are private.
MADE_BY_THE_PACKAGE = {"Diagram", "Hierarchy", "PreparedLevel"}


def parameters(function: Any) -> str:
    """The signature without its types. The keywords of a TypedDict are spelled out, with the default `...`."""
    signature, listed = inspect.signature(function), []
    for it in signature.parameters.values():
        if typing.get_origin(it.annotation) is typing.Unpack:
            names = typing.get_args(it.annotation)[0].__annotations__
            listed += [inspect.Parameter(name, it.KEYWORD_ONLY, default=...) for name in names]
        else:
            listed.append(it.replace(annotation=it.empty))
    text = str(inspect.Signature(listed)).replace("Ellipsis", "...")
    # A class as a default has no literal, so its repr is quoted.
    return re.sub(r"<class '[\w.]+'>", lambda found: f'"{found[0]}"', text)


def members(name: str, kind: Any) -> Iterator[str]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("vorolod")]
    if hasattr(kind, "_fields"):
        yield f"{name}._fields{kind._fields}"
    declared = {member for base in own for member in [*vars(base), *inspect.get_annotations(base)]}
    code = dis.get_instructions(kind.__init__) if inspect.isfunction(kind.__init__) and "__init__" in declared else []
    for member in sorted(declared | {it.argval for it in code if it.opname == "STORE_ATTR"}):
        value = getattr(kind, member, None)
        is_private = member.startswith("_") and member not in SPECIAL_METHODS
        if is_private or (member == "__init__" and name in MADE_BY_THE_PACKAGE):
            continue
        yield f"{name}.{member}" + (parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else "")


def signatures(folder: Path) -> str:
    sys.path.insert(0, str(folder))
    package = importlib.import_module("vorolod")
    public = {name: getattr(package, name) for name in package.__all__}
    for module in (it.name for it in pkgutil.iter_modules(package.__path__) if not it.name.startswith("_")):
        for name, value in vars(importlib.import_module(f"vorolod.{module}")).items():
            if not name.startswith("_") and getattr(value, "__module__", None) == f"vorolod.{module}":
                public[f"{module}.{name}"] = value
    lines = []
    for name, value in public.items():
        lines.append(name + (parameters(value) if inspect.isfunction(value) else ""))
        lines += members(name, value) if inspect.isclass(value) else []
    return "\n".join(lines) + "\n"

"""Every name, parameter and default of every release still stands. tests/released/README.md says what is recorded."""

import ast
import dis
import functools
import inspect
from pathlib import Path

import pytest

import vorolod
import vorolod.dask
import vorolod.zarr
from vorolod._reading import Reading

RELEASES = sorted((Path(__file__).parents[2] / "tests/released").glob("[0-9]*"))


def assert_accepts(function, parameters):
    then, now = inspect.signature(eval(f"lambda {parameters}: 0")), inspect.signature(function)
    named = [it for it in then.parameters.values() if it.kind not in (it.VAR_POSITIONAL, it.VAR_KEYWORD)]
    positional = [it.name for it in named if it.kind != it.KEYWORD_ONLY]
    assert list(now.parameters)[: len(positional)] == positional
    now.bind(*positional, **{it.name: 0 for it in named if it.kind == it.KEYWORD_ONLY})
    unnamed = [it.name for it in named if it.kind == it.POSITIONAL_ONLY and it.default is it.empty]
    now.bind(*unnamed, **{it.name: 0 for it in named if it.kind != it.POSITIONAL_ONLY and it.default is it.empty})
    for it in named:
        if it.name not in now.parameters:
            assert it.name in Reading.__annotations__
        elif it.default not in (it.empty, ...):
            assert repr(now.parameters[it.name].default) in (repr(it.default), it.default), it.name


@pytest.mark.parametrize(
    "line", sorted({line for it in RELEASES for line in (it / "python.txt").read_text().splitlines()})
)
def test_a_released_name_stands(line):
    path, _, parameters = line.partition("(")
    *owners, name = path.split(".")
    owner = functools.reduce(getattr, owners, vorolod)
    if name == "_fields":
        assert owner._fields == ast.literal_eval("(" + parameters), "a tuple that grows can no longer be unpacked"
    elif parameters:
        assert_accepts(getattr(owner, name), parameters[:-1].replace("=nan", "=float('nan')"))
    else:
        assigned = (
            [it.argval for it in dis.get_instructions(owner.__init__) if it.opname == "STORE_ATTR"]
            if inspect.isfunction(owner.__init__)
            else []
        )
        assert hasattr(owner, name) or name in [*inspect.get_annotations(owner), *assigned]

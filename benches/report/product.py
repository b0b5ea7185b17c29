"""The command under test, its inputs, and the shape of a table."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PICTURES = ROOT / "docs" / "pictures"


class Product:
    def __init__(self, data: Path, scratch: Path) -> None:
        self.data = data
        self.scratch = scratch
        self.built: dict[tuple[bytes, str], list[dict[str, Any]]] = {}

    @cached_property
    def binary(self) -> str:
        """VOROLOD names one that is built already."""
        if "VOROLOD" not in os.environ:
            subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
        return os.environ.get(
            "VOROLOD", str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "vorolod")
        )

    def inputs(self, names: Iterable[str]) -> list[Path]:
        """Those of the files that the data folder holds, or else the project's photo."""
        found = [path for name in names for path in sorted(self.data.rglob(name))[:1]]
        return found or [ROOT / "data" / "astronaut.png"]

    def build_command(self, source: Path, options: str) -> list[str]:
        return [
            self.binary,
            "build",
            str(source),
            "-o",
            str(self.scratch / "a.vlod"),
            "--quiet",
            "--json",
            *options.split(),
        ]

    def levels(self, source: Path, options: str) -> list[dict[str, Any]]:
        """All but level 0. Several tables ask for the same build, which is run once."""
        key = (source.read_bytes(), options)
        if key not in self.built:
            self.built[key] = json.loads(self.build(source, options))["levels"][1:]
        return self.built[key]

    def build(self, source: Path, options: str) -> bytes:
        return subprocess.check_output(self.build_command(source, options))

    def bench(self, name: str) -> str:
        """A table of benches/figures."""
        command = ["cargo", "bench", "--bench", "figures", "--", name]
        settings = {**os.environ, "VOROLOD_DATA": str(self.data.resolve()), "PYTHON": sys.executable}
        output = subprocess.check_output(command, cwd=ROOT, text=True, env=settings)
        return output.partition(f"## {name}\n")[2].partition("\n## ")[0].strip()


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The shortest of some runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def markdown(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in [heads, *rows]]
    return "\n".join([lines[0], "|---|" + "--:|" * (len(heads) - 1), *lines[1:]])

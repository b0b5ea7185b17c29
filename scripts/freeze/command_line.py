"""The flags of the program, from its help, and the keys of its output, from the commands of a release."""

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

FLAG = re.compile(r"^ {2,6}(?:(-\w), )?(--[a-z0-9-]+)( <)?(.*?)(?=^ {2,6}(?:-\w, )?--|\Z)", re.MULTILINE | re.DOTALL)
CHOICES = re.compile(r"\[possible\s+values:([^\]]*)\]")
DESCRIBED_CHOICE = re.compile(r"^ +- ([\w-]+)(?::|$)", re.MULTILINE)


def commands(folder: Path) -> list[str]:
    lines = (folder / "commands.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def output(program: Path, line: str, folder: Path | None = None) -> str:
    return subprocess.run([program, *line.split()], cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def flags(program: Path, folder: Path) -> str:
    """A line for each command, flag and named value. Other values come from the commands of the releases so far."""
    releases = [it for it in sorted(folder.parent.glob("[0-9]*")) if int(it.name) <= int(folder.name)]
    used = [[*line.split(), ""] for release in releases for line in commands(release)]
    listing = output(program, "--help").split("Commands:")[1].split("\n\n")[0]
    lines = []
    for command in re.findall(r"^  (?!help)([a-z-]+)", listing, re.MULTILINE):
        # The same flag may take other values in another command.
        pairs = [pair for words in sorted(used, key=lambda words: words[0] != command) for pair in pairwise(words)]
        for short, flag, has_value, text in FLAG.findall(output(program, f"{command} --help").split("\nExample")[0]):
            if flag == "--help":
                continue
            example = next((value for name, value in pairs if name in (flag, short)), None)
            if example is None:
                raise SystemExit(f"no command in {folder / 'commands.txt'} uses {flag}")
            listed = [name for choices in CHOICES.findall(text) for name in re.findall(r"[\w-]+", choices)]
            values = listed or DESCRIBED_CHOICE.findall(text) or [example if has_value else ""]
            lines += [f"{command} {name} {value}".rstrip() for name in filter(None, [flag, short]) for value in values]
    return "\n".join(lines) + "\n"


def typed_keys(value: object, path: str = "") -> Iterator[str]:
    """Like ``/levels/0/bytes: number``. Of a list only the last item counts, and is called 0."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from typed_keys(item, f"{path}/{key}")
    elif isinstance(value, list) and value:
        yield from typed_keys(value[-1], f"{path}/0")
    else:
        names = {bool: "boolean", int: "number", float: "number", str: "string", list: "list"}
        yield f"{path}: {names.get(type(value), 'null')}"


def keys(program: Path, folder: Path) -> dict[str, list[str]]:
    """The JSON keys that each command prints, and the columns of each CSV file that the commands write."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(shutil.copytree(folder.parent / "inputs", name, dirs_exist_ok=True))
        inputs = set(scratch.iterdir())
        printed = {line: output(program, line, scratch) for line in commands(folder)}
        found = {line: list(typed_keys(json.loads(text))) for line, text in printed.items() if "--json" in line}
        for table in sorted(set(scratch.rglob("*.csv")) - inputs):
            found[str(table.relative_to(scratch))] = table.read_text().splitlines()[0].split(",")
        return found

"""Records the interface of a release in tests/released/N, where the tests hold all later code to it.

    python3 scripts/freeze 3 --program target/debug/vorolod --python target/python

Write tests/released/N/commands.txt first, with commands that use each new flag and print each new JSON key.
"""

import argparse
import json
from pathlib import Path

import command_line
import python_api
import rust_api

ROOT = Path(__file__).resolve().parents[2]

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("release", type=int)
parser.add_argument("--checkout", type=Path, default=ROOT, help="the source of the release")
parser.add_argument("--program", type=Path, required=True, help="its vorolod program")
parser.add_argument("--python", type=Path, required=True, help="the folder that holds its Python package")
arguments = parser.parse_args()

folder = ROOT / "tests/released" / str(arguments.release)
program = arguments.program.resolve()
(folder / "flags.txt").write_text(command_line.flags(program, folder))
(folder / "keys.json").write_text(json.dumps(command_line.keys(program, folder), indent=1) + "\n")
(folder / "python.txt").write_text(python_api.signatures(arguments.python))
rust_api.write_program(arguments.checkout, folder / "library.rs")

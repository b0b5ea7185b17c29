"""Reruns the benchmarks and rewrites their tables and plots in docs/.

    pip install -r benches/report/requirements.txt ./python
    pip install --no-build-isolation naturalneighbor
    python benches/report [--data FOLDER] [NAME ...]

A table stands in a page between the lines `<!-- figures: NAME -->` and `<!-- end -->`.
"""

import argparse
import os
import platform
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import beyond_memory
import boundaries
import cliffs
import compression
import fields
import gis
import meshing
import netcdf
import resources
from product import ROOT, Product

TABLES: dict[str, Callable[[Product], str]] = {
    "points": meshing.error_at_equal_points,
    "nesting": meshing.cost_of_nesting,
    "bound": meshing.points_within_a_bound,
    "mesher-time": meshing.time_against_pydelatin,
    "discrete": meshing.discrete_against_exact,
    "compression": compression.against_codecs,
    "placeholders": compression.placeholders,
    "levels": compression.cost_of_levels,
    "tolerances": fields.within_tolerances,
    "lossless": fields.lossless,
    "second-tolerance": fields.second_tolerance,
    "compress-time": fields.speed,
    "every-point": fields.tables,
    "beyond-memory": beyond_memory.large_rasters,
    "ferret": netcdf.ferret,
    "boundaries": boundaries.clipped_grids,
    "gis": gis.reading,
    "cliffs": cliffs.hard_arrangements,
    "decoding": resources.decoding,
    "twins": resources.shaders_against_twins,
    "large": resources.large_inputs,
    "study": resources.study_against_build,
    "python": resources.python_package,
}


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    compiler = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, no GPU used, Rust {compiler}."


def table(name: str, product: Product) -> str:
    if name == "hardware":
        return hardware()
    if name in TABLES:
        return TABLES[name](product)
    return product.bench(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the tables to make (default: all)")
    parser.add_argument("--data", type=Path, default=ROOT / "data", help="the folder with the inputs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        product = Product(arguments.data, Path(scratch))
        for page in sorted((ROOT / "docs").glob("*.md")):
            for name in re.findall(r"<!-- figures: (\S+) -->", page.read_text()):
                if name in arguments.names or not arguments.names:
                    start, text = f"<!-- figures: {name} -->\n", table(name, product)
                    print(f"{name}\n{text}\n", flush=True)
                    before, _, rest = page.read_text().partition(start)
                    page.write_text(before + start + text + "\n" + rest[rest.index("<!-- end -->") :])


if __name__ == "__main__":
    main()

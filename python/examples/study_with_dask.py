"""Measures error against point count for many files and interpolants, on a Dask cluster.

    python study_with_dask.py terrain/*.tif -o results.csv [--scheduler tcp://HOST:8786]

The workers must see the files under the same paths.
"""

import argparse
import csv
import sys
from dataclasses import asdict, fields
from pathlib import Path

from distributed import Client

import vorolod


def measure(path, interpolant, points):
    levels = vorolod.build(path, points=points, interpolant=interpolant).levels
    return [{"input": path, "interpolant": interpolant, **asdict(level)} for level in levels]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path)
    parser.add_argument("--points", default="0.5%,1%,2%,4%")
    parser.add_argument("--interpolants", default="constant,linear,sibson")
    parser.add_argument("--scheduler", help="by default a cluster is started on this machine")
    arguments = parser.parse_args()

    runs = [(path.resolve(), name) for path in arguments.files for name in arguments.interpolants.split(",")]
    failures = 0
    with Client(arguments.scheduler) as client, arguments.output.open("w", newline="") as file:
        table = csv.DictWriter(file, ["input", "interpolant", *(field.name for field in fields(vorolod.Level))])
        table.writeheader()
        for future in [client.submit(measure, *run, arguments.points) for run in runs]:
            try:
                table.writerows(future.result())
            except (ValueError, OSError) as error:
                print(f"error: {error}", file=sys.stderr)
                failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

"""NetCDF: every variable of Debian's ferret-datasets against netCDF4."""

import itertools
import subprocess
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
from product import Product, markdown

FERRET = Path("/usr/share/ferret-vis/data")

# The lossy run's tolerance, as a share of each variable's range.
SHARE = 0.001


def values(variable: netCDF4.Variable, index: tuple[int, ...] = ()) -> np.ndarray:
    return np.ma.filled(variable[(*index, ...)].astype(float), np.nan)


def slices(file: netCDF4.Dataset) -> Iterator[tuple[netCDF4.Variable, tuple[int, ...]]]:
    """Each field. One of four dimensions is taken as a volume for each entry of the first."""
    for variable in file.variables.values():
        if variable.ndim > 1:
            yield from ((variable, index) for index in itertools.product(*map(range, variable.shape[:-3])))


def round_trip(product: Product, variable: netCDF4.Variable, index: tuple[int, ...], error: float) -> tuple[int, float]:
    """The bytes of the compressed file, and the largest difference. Gaps, coordinates and attributes must be equal."""
    source, stored, output = variable.group(), product.scratch / "field.vlod", product.scratch / "field.nc"
    line = [
        product.binary,
        "compress",
        source.filepath(),
        "-o",
        stored,
        "--fields",
        variable.name,
        "--error",
        str(error),
    ]
    line += [f"--index={name}={at}" for name, at in zip(variable.dimensions, index, strict=False)]
    subprocess.run([*line, "--quiet"], check=True, capture_output=True)
    subprocess.run([product.binary, "render", stored, "-o", output, "--quiet"], check=True)
    with netCDF4.Dataset(output) as written:
        own, expected = written[variable.name], values(variable, index)
        same = [own.dimensions == variable.dimensions[len(index) :], own.dtype == variable.dtype]
        same += [np.array_equal(np.isnan(values(own)), np.isnan(expected)), written.__dict__ == source.__dict__]
        for name in (variable.name, *variable.dimensions):
            same += [
                np.array_equal(value, written[name].getncattr(key)) for key, value in source[name].__dict__.items()
            ]
        for name in [*own.dimensions, *(source[it].edges for it in own.dimensions if hasattr(source[it], "edges"))]:
            same.append(np.array_equal(written[name][:], source[name][:]))
        if not all(same):
            raise SystemExit(f"{variable.name} of {source.filepath()} did not come back as it was")
        return stored.stat().st_size, float(np.nanmax(np.abs(values(own) - expected)))


def ferret(product: Product) -> str:
    rows = []
    for path in sorted(FERRET.iterdir()):
        with netCDF4.Dataset(path) as file:
            exact, lossy, names = [], [], set()
            for variable, index in slices(file):
                error = SHARE * float(np.ptp(variable[(*index, ...)].compressed()))
                exact.append(round_trip(product, variable, index, 0))
                length, largest = round_trip(product, variable, index, error)
                lossy.append((length, largest / error))
                names.add(variable.name)
        lengths = [f"{sum(it[0] for it in runs) / 1e3:.0f}" for runs in (exact, lossy)]
        largest = [max(it[1] for it in runs) for runs in (exact, lossy)]
        cells = [f"{path.stat().st_size / 1e3:.0f}", lengths[0], f"{largest[0]:g}", lengths[1], f"{largest[1]:.3f}"]
        rows.append([path.name, str(len(names)), *cells])
    heads = ["file", "variables", "kB", "lossless, kB", "largest difference", "within 0.1%, kB", "largest over bound"]
    return markdown(heads, rows)

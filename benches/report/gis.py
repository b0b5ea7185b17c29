"""Reading large GIS layers, a TIFF with LERC and an SRTM tile, beside GDAL."""

import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from numpy.typing import NDArray
from product import Product, markdown, seconds
from rasterio.transform import from_origin

POINTS, LINES, VERTICES, SIDE = 1_000_000, 20_000, 100, 6000


def terrain(side: int) -> NDArray[np.float32]:
    """A random walk along both axes, which is about as rough as land."""
    steps = np.random.default_rng(1).standard_normal((side, side), np.float32)
    return steps.cumsum(axis=0).cumsum(axis=1) * np.float32(1000 / side)


def write_layer(path: Path, has_lines: bool) -> None:
    rng = np.random.default_rng(1)
    count = LINES if has_lines else POINTS
    starts = rng.uniform(0, 1e5, (count, 2)) + np.array([5e5, 4e6])
    if has_lines:
        shapes = shapely.linestrings(starts[:, None] + rng.normal(0, 9, (count, VERTICES, 2)).cumsum(axis=1))
    else:
        shapes = shapely.points(starts)
    columns = [rng.uniform(0, 3000, count).round(2), rng.choice(["sand", "clay", "gravel"], count).astype(object)]
    options = {"geometry_type": shapes[0].geom_type, "crs": "EPSG:32633"}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, ["elev", "soil"], **options)


def write_lerc(path: Path, compression: str) -> None:
    place = {"crs": "EPSG:32633", "transform": from_origin(5e5, 4e6, 10, 10)}
    options = {"tiled": True, "compress": compression, "max_z_error": 0.01}
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, dtype="float32", **place, **options) as file:
        file.write(terrain(SIDE), 1)


def until_read(product: Product, path: Path) -> float:
    """The command's first note says what it has read. What it would do next is not wanted."""
    line = [product.binary, "grid", str(path), "-o", str(product.scratch / "unused.npy")]
    start = time.perf_counter()
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        note = process.stderr.readline() if process.stderr else ""
        elapsed = time.perf_counter() - start
        process.kill()
    if ": read " not in note:
        raise RuntimeError(note)
    return elapsed


def read_by_gdal(path: Path) -> object:
    if path.suffix in (".shp", ".gpkg"):
        _, _, shapes, columns = pyogrio.raw.read(path)
        if path.stem == "points":
            return shapes, columns
        vertices, features = shapely.get_coordinates(shapely.from_wkb(shapes), return_index=True)
        return vertices, columns[0][features]
    with rasterio.open(path) as file:
        return file.read(1, masked=True)


def reading(product: Product) -> str:
    lines = f"{LINES:,} lines of {VERTICES} vertices"
    inputs: list[tuple[str, str, Callable[[Path], None]]] = [
        (f"Shapefile, {POINTS:,} points", "points.shp", lambda path: write_layer(path, False)),
        (f"Shapefile, {lines}", "lines.shp", lambda path: write_layer(path, True)),
        (f"GeoPackage, {POINTS:,} points", "points.gpkg", lambda path: write_layer(path, False)),
        (f"GeoPackage, {lines}", "lines.gpkg", lambda path: write_layer(path, True)),
        (f"TIFF with LERC, {SIDE}² floats", "lerc.tif", lambda path: write_lerc(path, "LERC")),
        ("the same with zstd", "lerc-zstd.tif", lambda path: write_lerc(path, "LERC_ZSTD")),
        ("SRTM tile, 3601²", "N46E010.hgt", lambda path: terrain(3601).astype(">i2").tofile(path)),
    ]
    rows = []
    for title, name, write in inputs:
        path = product.scratch / name
        write(path)
        ours, theirs = min(until_read(product, path) for _ in range(3)), seconds(lambda path=path: read_by_gdal(path))
        rows.append([title, f"{ours:.3f} s", f"{theirs:.3f} s", f"{ours / theirs:.2f}"])
    return markdown(["input", "vorolod", f"GDAL {rasterio.__gdal_version__}", "ratio"], rows)

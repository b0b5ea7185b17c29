"""Rasters larger than memory: what compressing them takes, and what a window of them reads."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import rasterio
from fields import Array, etopo5, fields
from product import Product, markdown, seconds
from rasterio import shutil
from rasterio.windows import Window

ERROR_IN_METRES = 20
SIDES = {"16M": 4000, "200M": 14_143, "2G": 44_722}


def mirrored(path: Path, array: Array, shape: tuple[int, ...]) -> Path:
    """A .npy file of the array, mirrored to the shape."""
    indices = [
        np.pad(np.arange(own), (0, max(side - own, 0)), "symmetric")[:side]
        for own, side in zip(array.shape, shape, strict=True)
    ]
    wide = array[np.ix_(np.arange(len(array)), *indices[1:])]
    with path.open("wb") as file:
        header = {"descr": array.dtype.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        for index in indices[0]:
            file.write(wide[index])
    return path


def compress(product: Product, source: Path, error: float, threads: int) -> tuple[float, float]:
    """Its seconds and its peak memory in MB. The file is named like the source."""
    line = [product.binary, "compress", source, "-o", source.with_suffix(".vlod"), "--error", str(error), "--quiet"]
    start, report = time.perf_counter(), product.scratch / "peak"
    # A child of this process would start with its memory.
    measured = ["/usr/bin/time", "-f", "%M", "-o", report, *line, "--threads", str(threads)]
    subprocess.run(measured, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, int(report.read_text()) / 1e3


def bytes_read_by_children() -> int:
    """Linux adds those of a child that has ended to its parent's."""
    return int(Path(f"/proc/{os.getpid()}/io").read_text().split()[1])


def windows(product: Product, file: Path, side: int) -> list[tuple[float, int]]:
    """The seconds and the bytes of a 512² window in the middle, and of the whole extent at 1024²."""
    line = [product.binary, "render", str(file), "-o", str(product.scratch / "window.npy"), "--quiet"]
    first = side // 2
    bounds = f"{first},{first},{first + 511},{first + 511}"
    found = []
    for options in (["--bounds", bounds, "--size", "512x512"], ["--size", "1024x1024"]):
        before = bytes_read_by_children()
        subprocess.run(line + options, check=True)
        read = bytes_read_by_children() - before
        found.append((seconds(lambda options=options: subprocess.run(line + options, check=True), 7), read))
    return found


def cloud_optimised(source: Path, side: int) -> tuple[int, list[float]]:
    """The bytes of a COG with LERC, zstd and overviews, and the seconds of the same windows."""
    raw, path = source.with_suffix(".vrt"), source.with_suffix(".tif")
    raw.write_text(
        f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><GeoTransform>0,1,0,0,0,-1</GeoTransform>'
        f'<VRTRasterBand dataType="Int16" subClass="VRTRawRasterBand"><ImageOffset>128</ImageOffset>'
        f'<SourceFilename relativeToVRT="1">{source.name}</SourceFilename></VRTRasterBand></VRTDataset>'
    )
    options = {"compress": "LERC_ZSTD", "max_z_error": ERROR_IN_METRES, "num_threads": "ALL_CPUS", "bigtiff": "YES"}
    shutil.copy(raw, path, driver="COG", resampling="AVERAGE", **options)

    def read(**options: object) -> None:
        with rasterio.open(path) as file:
            file.read(1, **options)

    window = Window(side // 2, side // 2, 512, 512)
    return path.stat().st_size, [seconds(lambda: read(window=window)), seconds(lambda: read(out_shape=(1024, 1024)))]


def large_rasters(product: Product) -> str:
    terrain, head = etopo5(product).astype(np.int16), fields(product)["headsq"][1]
    inputs = [(f"ETOPO5 at {side}²", terrain, (side, side), ERROR_IN_METRES) for side in SIDES.values()]
    inputs += [(f"headsq at {side}³", head, (side,) * 3, 40) for side in (256, 1024)]
    costs, views = [], []
    for name, array, shape, error in inputs:
        source, samples = mirrored(product.scratch / "large.npy", array, shape), np.prod(shape)
        runs = 3 if samples < 1e8 else 1
        one = min(compress(product, source, error, 1) for _ in range(runs))[0] if samples < 1e9 else np.nan
        two, peak = min(compress(product, source, error, 2) for _ in range(runs))
        length = source.with_suffix(".vlod").stat().st_size
        cells = [f"{length / 1e6:.1f}", f"{two:.1f}", f"{two * 1e9 / samples:.1f}", f"{one / two:.2f}", f"{peak:.0f}"]
        costs.append([name, *(cell.replace("nan", "") for cell in cells)])
        if len(shape) == 2 and shape[0] != SIDES["200M"]:
            ours = windows(product, source.with_suffix(".vlod"), shape[0])
            views.append(
                [name, f"{length / 1e6:.1f}", *(f"{1e3 * it:.0f} ms, {read / length:.2%}" for it, read in ours)]
            )
            theirs, times = cloud_optimised(source, shape[0])
            views.append(["its COG", f"{theirs / 1e6:.1f}", *(f"{1e3 * it:.0f} ms" for it in times)])
    heads = ["`compress`", "MB", "seconds", "ns a sample", "two threads against one", "peak memory, MB"]
    return markdown(heads, costs) + "\n\n" + markdown(["`render`", "MB", "512² window", "all at 1024²"], views)

"""Error for each point, against pydelatin: greedy insertion, linear on Delaunay triangles."""

import subprocess
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import tifffile
from matplotlib.tri import LinearTriInterpolator, Triangulation
from numpy.typing import NDArray
from PIL import Image
from product import PICTURES, Product, markdown, seconds
from pydelatin import Delatin

FIELDS = ["omega.npy", "camera.png", "peppers.pgm", "jacksboro_fault_dem.tif", "fuji.tif"]
SHARES = [1 / 16, 1 / 4, 1]


def field(product: Product, path: Path) -> tuple[NDArray[Any], float, Path]:
    """The values, what errors are divided by, and a file of them with square pixels."""
    if path.suffix in (".npy", ".tif"):
        values = np.load(path) if path.suffix == ".npy" else tifffile.imread(path)
        np.save(product.scratch / "field.npy", values)
        return values.astype(np.float32), float(values.max()) - float(values.min()), product.scratch / "field.npy"
    grey = Image.open(path).convert("L")
    grey.save(product.scratch / "field.png")
    return np.asarray(grey, np.float32), 255.0, product.scratch / "field.png"


def mesh(values: NDArray[Any], **limits: float) -> Any:
    return Delatin(values.ravel(), height=values.shape[0], width=values.shape[1], **limits)


def delatin_psnr(values: NDArray[Any], extent: float, points: int) -> float:
    found = mesh(values, max_error=0, max_points=points)
    x, y, z = found.vertices.astype(np.float64).T
    rows, columns = np.indices(values.shape)
    surface = LinearTriInterpolator(Triangulation(x, values.shape[0] - 1 - y, found.triangles), z)(columns, rows)
    return float(-10 * np.log10(np.mean(((surface - values) / extent) ** 2)))


def error_at_equal_points(product: Product) -> str:
    paths, rows = product.inputs(FIELDS), []
    figure, plots = plt.subplots(1, len(paths), figsize=(2.6 * len(paths) + 1, 3), squeeze=False, layout="constrained")
    methods = {
        "`fast`, original values": "--values original",
        "`fast`, fitted": "--values fitted",
        "`best`, fitted": "--values fitted --effort best",
    }
    for path, plot in zip(paths, plots[0], strict=True):
        values, extent, source = field(product, path)
        counts = [round(share * (270 if path.stem == "omega" else 0.02 * values.size)) for share in SHARES]
        curves = {"pydelatin": [delatin_psnr(values, extent, count) for count in counts]}
        for name, options in methods.items():
            curves[name] = [product.levels(source, f"--points {count} {options}")[0]["psnr"] for count in counts]
        for name, curve in curves.items():
            plot.semilogx(counts, curve, "o-", markersize=3, label=name.replace("`", ""))
        plot.set(title=path.stem.split("_")[0], xlabel="sites", xticks=counts, xticklabels=counts)
        plot.minorticks_off()
        plot.grid(alpha=0.3)
        rows.append([path.stem.split("_")[0], str(counts[-1]), *(f"{curve[-1]:.2f}" for curve in curves.values())])
    plots[0][0].set_ylabel("PSNR, dB")
    figure.legend(*plots[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(PICTURES / "points.png", dpi=80)
    return markdown(["PSNR, dB", "sites", "pydelatin", *methods], rows)


def cost_of_nesting(product: Product) -> str:
    rows = []
    for path in product.inputs(FIELDS[:3]):
        values, _, source = field(product, path)
        counts = [str(round(share * (270 if path.stem == "omega" else 0.02 * values.size))) for share in SHARES]
        alone = [product.levels(source, f"--points {count} --values fitted --effort best")[0] for count in counts]
        nested = product.levels(source, f"--points {','.join(counts)} --values fitted --effort best")
        rows.append(
            [path.stem, *(f"{a['psnr'] - b['psnr']:.2f} at {a['points']}" for a, b in zip(alone, nested, strict=True))]
        )
    return markdown(["dB lost", "level 1", "level 2", "level 3"], rows)


def points_within_a_bound(product: Product) -> str:
    [path] = product.inputs(["fuji.tif"])
    values, _, source = field(product, path)
    methods = [f"--effort {effort} --values {kind}" for kind in ("original", "fitted") for effort in ("fast", "best")]
    levels = [product.levels(source, f"--error 30 --norm max {method}")[0] for method in methods]
    rows = [
        [f"`{method}`", str(level["points"]), str(level["bytes"])]
        for method, level in zip(methods, levels, strict=True)
    ]
    peer = ["pydelatin", str(len(mesh(values, max_error=30).vertices)), ""]
    return markdown([f"{path.stem} within 30", "sites", "bytes"], [peer, *rows])


def discrete_against_exact(product: Product) -> str:
    rows, methods, grid = [], ["exact", "discrete", "discrete-plain"], product.scratch / "grid.npy"
    for path in product.inputs(["omega.npy", "peppers.pgm"]):
        values, extent, source = field(product, path)
        for count in [270] if path.stem == "omega" else [500, round(0.02 * values.size)]:
            product.build(source, f"--points {count} --values fitted")
            rows.append([f"{path.stem}, {count}"])
            for method in methods:
                render = ["render", str(product.scratch / "a.vlod"), "-o", str(grid), "--method", method, "--quiet"]
                subprocess.run([product.binary, *render], check=True)
                rows[-1].append(f"{-10 * np.log10(np.mean(((np.load(grid) - values) / extent) ** 2)):.2f}")
    return markdown(["picture, sites", *(f"`{method}`" for method in methods)], rows)


def time_against_pydelatin(product: Product) -> str:
    rows = []
    paths = product.inputs(["camera.png", "fuji.tif"])
    for path, side, share in [*((path, 512, 0.02) for path in paths), *((path, 2048, 0.001) for path in paths)]:
        values, _, source = field(product, path)
        if side > max(values.shape):
            values = np.pad(values, [(0, side - length) for length in values.shape], mode="symmetric")
            np.save(source := product.scratch / "field.npy", values)
        count = round(share * values.size)
        peer = seconds(partial(mesh, values, max_error=0, max_points=count), 5)
        methods = [f"--points {count} --values original --interpolant {name}" for name in ("sibson", "linear")]
        times = [seconds(partial(product.build, source, method), 5) for method in methods]
        what = f"{path.stem}, {share:.1%} of {side}²"
        rows.append([what, f"{1e3 * peer:.0f}", *(f"{1e3 * time:.0f} ({time / peer:.1f}×)" for time in times)])
    return markdown(["ms", "pydelatin", "`sibson`", "`linear`"], rows)

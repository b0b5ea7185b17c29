"""Time and memory of whole commands."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from product import ROOT, Product, markdown, seconds

COLOUR, GREEN = slice(0, 3), slice(1, 2)


def measured(command: list[str], samples: int) -> list[str]:
    """The seconds, the peak memory in megabytes, and that in bytes a sample."""
    start = time.perf_counter()
    # Through GNU time, since the peak of a child starts from the memory of its parent.
    report = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    peak = 1024 * int(report.stderr.split()[-1])
    return [f"{time.perf_counter() - start:.1f}", f"{peak / 1e6:.0f}", f"{peak / samples:.1f}"]


def mirrored_photo(product: Product, height: int, width: int, channels: slice) -> Path:
    pixels = np.asarray(Image.open(ROOT / "data" / "astronaut.png"))[..., channels]
    mirrored = np.pad(pixels, [(0, height - 512), (0, width - 512), (0, 0)], mode="symmetric")
    Image.fromarray(mirrored.squeeze()).save(product.scratch / "large.pnm")
    return product.scratch / "large.pnm"


def command_seconds(product: Product, *arguments: str | Path) -> float:
    return seconds(partial(subprocess.run, [product.binary, *arguments], check=True, capture_output=True))


def decoding(product: Product) -> str:
    file, rows = product.scratch / "a.vlod", []
    small = ["render", file, "-o", product.scratch / "a.png", "--size", "64x64"]
    for what, channels in [("grey", GREEN), ("colour", COLOUR)]:
        sites = json.loads(product.build(mirrored_photo(product, 3000, 3000, channels), ""))["levels"][-1]["points"]
        times = [command_seconds(product, *command) for command in (["info", file], [*small, "--level", "3"], small)]
        cells = [f"{1e3 * time:.0f}" for time in times]
        rows.append([what, str(sites), f"{file.stat().st_size / 1e6:.1f}", *cells, f"{1e6 * times[-1] / sites:.1f}"])
    return markdown(["9 megapixels", "sites", "MB", "`info`, ms", "level 3, ms", "last level, ms", "µs a site"], rows)


def shaders_against_twins(product: Product) -> str:
    rows = []
    for name, points, size in [("astronaut.png", "819", ["--size", "700x700"]), ("headsq.nrrd", "1%", [])]:
        [path] = product.inputs([name])
        product.build(path, f"--points {points}")
        render = ["render", product.scratch / "a.vlod", "-o", product.scratch / "a.npy", "--method", "discrete", *size]
        cpu, shaders = (command_seconds(product, *render, "--device", device) for device in ("cpu", "gpu"))
        rows.append([f"{path.stem}, {points}", f"{cpu:.2f}", f"{shaders:.2f}", f"{shaders / cpu:.1f}"])
    return markdown(["input, sites", "CPU twin, s", "software adapter, s", "ratio"], rows)


def large_inputs(product: Product) -> str:
    rows = []
    for what, channels, (height, width), points in [
        ("24-megapixel colour photo", COLOUR, (4000, 6000), "2%"),
        ("100-megapixel grey raster", GREEN, (10_000, 10_000), "100k"),
    ]:
        command = product.build_command(mirrored_photo(product, height, width, channels), f"--points {points}")
        rows.append([f"{what} to {points}", *measured(command, height * width)])
    x, y = np.random.default_rng(1).random((2, 10_000_000))
    table = product.scratch / "large.csv"
    np.savetxt(table, np.c_[x, y, np.sin(16 * x * x) * np.sin(16 * y * y)], "%.7f", ",", header="x,y,v", comments="")
    rows.append(
        ["table of ten million points to 100k", *measured(product.build_command(table, "--points 100k"), x.size)]
    )
    return markdown(["build", "seconds", "peak, MB", "bytes a sample"], rows)


def python_package(_: Product) -> str:
    return subprocess.check_output([sys.executable, ROOT / "python" / "benches" / "figures.py"], text=True).strip()


def study_against_build(product: Product) -> str:
    rows = []
    counts = [round(5000 / 1.8**rung) for rung in range(10)]
    for path in product.inputs(["camera.png", "kodim23.png"]):
        for rules in ("error-mass", "error-mass,worst-cell,threshold,max-error"):
            options = f"--values original --select {rules} --points {','.join(map(str, counts))} --quiet"
            command = [product.binary, "study", str(path), "-o", str(product.scratch / "study"), *options.split()]
            study = seconds(partial(subprocess.check_output, command))
            alone = [f"--values original --select {rule} --points {counts[0]}" for rule in rules.split(",")]
            builds = sum(seconds(partial(product.build, path, option)) for option in alone)
            rows.append(
                [path.stem, str(len(alone)), f"{1e3 * study:.0f}", f"{1e3 * builds:.0f}", f"{study / builds:.2f}"]
            )
    return markdown(["ten counts to 5,000", "combinations", "study, ms", "builds of 5,000, ms", "ratio"], rows)

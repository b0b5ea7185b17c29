"""Time and memory of whole commands."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from PIL import Image
from product import ROOT, Product, markdown, seconds


def measured(command: list[str], samples: int) -> list[str]:
    """The seconds, the peak memory in megabytes, and that in bytes a sample."""
    start = time.perf_counter()
    # Through GNU time, since the peak of a child starts from the memory of its parent.
    report = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    peak = 1024 * int(report.stderr.split()[-1])
    return [f"{time.perf_counter() - start:.0f}", f"{peak / 1e6:.0f}", f"{peak / samples:.1f}"]


def large_inputs(product: Product) -> str:
    photo, rows = np.asarray(Image.open(ROOT / "data" / "astronaut.png")), []
    for what, pixels, (height, width), points in [
        ("24-megapixel colour photo", photo, (4000, 6000), "2%"),
        ("100-megapixel grey raster", photo[..., 1:2], (10_000, 10_000), "100k"),
    ]:
        mirrored = np.pad(pixels, [(0, height - 512), (0, width - 512), (0, 0)], mode="symmetric")
        Image.fromarray(mirrored.squeeze()).save(product.scratch / "large.pnm")
        command = product.build_command(product.scratch / "large.pnm", f"--points {points}")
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

"""Arrangements of sites that give a query hundreds of neighbours, or spoil the order of the search."""

import subprocess
from functools import partial
from typing import Any

import natinterp3d
import numpy as np
from numpy.typing import NDArray
from product import Product, markdown, seconds


def drill_holes(holes: int, samples: int) -> NDArray[Any]:
    """Straight, slanted lines of evenly spaced sites, with coordinates in centimetres."""
    random = np.random.default_rng(1)
    collars = np.c_[500 * random.random((holes, 2)), np.zeros(holes)]
    ends = np.c_[random.uniform(-100, 100, (holes, 2)), np.full(holes, -400)]
    return (collars[:, None] + np.linspace(0, 1, samples)[:, None] * ends[:, None]).reshape(-1, 3).round(2)


def ring(count: int) -> NDArray[Any]:
    angles = np.arange(count) * 2 * np.pi / count
    return np.c_[np.cos(angles), np.sin(angles)].round(6)


def grid_seconds(product: Product, sites: NDArray[Any], options: str) -> float:
    axes, table = ",".join("xyz"[: sites.shape[1]]), product.scratch / "sites.csv"
    np.savetxt(table, np.c_[sites, np.sin(sites.sum(axis=1))], "%.9g", ",", header=f"{axes},v", comments="")
    command = [product.binary, "grid", str(table), "--coords", axes, "-o", str(product.scratch / "grid.npy")]
    return seconds(partial(subprocess.run, [*command, *options.split()], check=True, capture_output=True), 5)


def hard_arrangements(product: Product) -> str:
    holes, square = drill_holes(6, 200), np.random.default_rng(1).random((300_000, 2))
    nodes = np.stack(np.meshgrid(*np.linspace(holes.min(axis=0), holes.max(axis=0), 16).T), axis=-1).reshape(-1, 3)
    time, window = partial(grid_seconds, product), "--size 512x512 --bounds 0,0,1,1"
    cases = [
        (
            "1,200 sites in six drill holes, 16³",
            time(holes, "--size 16x16x16"),
            "natinterp3d, on all threads",
            seconds(lambda: natinterp3d.Interpolator(holes).interpolate(nodes, np.sin(holes.sum(axis=1)))),
        ),
        ("8,000 on a circle, 128²", time(ring(8000), "--size 128x128"), "1,000", time(ring(1000), "--size 128x128")),
        (
            "300,000 random ones and one at 3.4e38, 512²",
            time(np.r_[square, [[3.4e38, 3.4e38]]], window),
            "without that one",
            time(square, window),
        ),
    ]
    rows = [[what, f"{ours:.2f}", peer, f"{theirs:.2f}", f"{ours / theirs:.2f}"] for what, ours, peer, theirs in cases]
    return markdown(["sites", "time, s", "against", "its time, s", "ratio"], rows)

"""What a boundary of many vertices adds to a grid, and what joining the globe does."""

import json
import subprocess
from functools import partial

import numpy as np
from product import Product, markdown, seconds

SIDE = 4096


def run_seconds(*command: object) -> float:
    return seconds(partial(subprocess.run, [str(word) for word in command], check=True, capture_output=True), 3)


def coast(vertices: int) -> str:
    """A ring that is rough at every scale, as GeoJSON."""
    random, turn = np.random.default_rng(1), np.arange(vertices) * 2 * np.pi / vertices
    waves = np.arange(1, vertices // 2 + 2) ** -1.2 * np.exp(2j * np.pi * random.random(vertices // 2 + 1))
    rough = np.fft.irfft(waves, vertices)
    radius = 0.7 + 0.25 * rough / np.abs(rough).max()
    ring = np.c_[180 * radius * np.cos(turn), 80 * radius * np.sin(turn)].round(7).tolist()
    return json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]})


def clipped_grids(product: Product) -> str:
    random, table, outline = np.random.default_rng(1), product.scratch / "globe.csv", product.scratch / "coast.geojson"
    rows = np.c_[(random.random((10_000, 2)) - 0.5) * [360, 160], random.random(10_000)]
    np.savetxt(table, rows, "%.6f", ",", header="lon,lat,v", comments="")
    grid = [product.binary, "grid", table, "-o", product.scratch / "grid.npy", "--size", f"{SIDE}x{SIDE}"]
    plain, joined = run_seconds(*grid, "--wrap", "off"), run_seconds(*grid)
    lines = [["`--wrap off`", f"{plain:.2f}", "", "", ""], ["joined", f"{joined:.2f}", f"{joined - plain:.2f}", "", ""]]
    burn = ["gdal_rasterize", "-q", "-burn", 1, "-ot", "Byte", "-ts", SIDE, SIDE, "-te", -180, -80, 180, 80]
    for vertices in (1000, 100_000, 1_000_000):
        outline.write_text(coast(vertices))
        ours, peer = run_seconds(*grid, "--clip", outline), run_seconds(*burn, outline, product.scratch / "mask.tif")
        added = ours - joined
        lines.append([f"{vertices:,} vertices", f"{ours:.2f}", f"{added:.2f}", f"{peer:.2f}", f"{added / peer:.2f}"])
    return markdown([f"{SIDE}²", "time, s", "added, s", "GDAL's mask, s", "added ÷ GDAL"], lines)

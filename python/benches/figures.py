"""The figures of docs/python.md. It needs scipy, metpy and startinpy, and a release build of vorolod."""

import time

import metpy.interpolate
import numpy as np
import scipy.interpolate
import startinpy

import vorolod


def seconds(runs, work):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


def with_startinpy(points, values, x, y):
    mesh = startinpy.DT()
    mesh.insert(np.column_stack([points, values]))
    return mesh.interpolate({"method": "NNI", "precompute": True}, np.column_stack([x.ravel(), y.ravel()]))


def compare(side, count, with_slow_peers):
    rng = np.random.default_rng(1)
    points, values = rng.random((count, 2)), rng.random(count)
    x, y = np.meshgrid(np.linspace(0, 1, side), np.linspace(0, 1, side))
    peers = {
        "vorolod, sibson": (15, lambda: vorolod.griddata(points, values, (x, y))),
        "vorolod, linear": (5, lambda: vorolod.griddata(points, values, (x, y), "linear")),
        "scipy, linear": (5, lambda: scipy.interpolate.griddata(points, values, (x, y), "linear")),
    }
    if with_slow_peers:
        peers["startinpy, sibson"] = (1, lambda: with_startinpy(points, values, x, y))
        peers["MetPy, sibson"] = (1, lambda: metpy.interpolate.natural_neighbor_to_grid(*points.T, values, x, y))
    times = {name: seconds(*run) for name, run in peers.items()}
    for name, taken in times.items():
        print(f"| {side}², {count} | {name} | {1e3 * taken:.1f} | {taken / times['vorolod, sibson']:.1f} |")


def overhead():
    """The same work through the package, and through the native module with its arrays ready."""
    rng = np.random.default_rng(1)
    points, values, at = rng.random((10_000, 2)), rng.random((10_000, 1)), rng.random((1_000_000, 2))
    field, mesh = vorolod.Interpolator(points, values), np.meshgrid(*[np.linspace(0, 1, 2048)] * 2)

    def native():
        return vorolod._native.Field(points, values, ["values"], field._settings)

    def native_grid():
        return native().render(([2048, 2048], [0, 0], [1, 1]), [], ("exact", None), None)

    cases = {
        "griddata, 2048² mesh": (lambda: vorolod.griddata(points, values, tuple(mesh)), native_grid),
        "grid, 2048²": (
            lambda: vorolod.Interpolator(points, values).grid((2048, 2048), bounds=(0, 0, 1, 1)),
            native_grid,
        ),
        "a million queries": (lambda: vorolod.griddata(points, values, at), lambda: native().values(at.ravel(), None)),
    }
    for name, pair in cases.items():
        whole, inner = np.min([[seconds(1, work) for work in pair] for _ in range(30)], axis=0)
        print(f"| {name} | {1e3 * inner:.1f} | {1e3 * whole:.1f} | {whole / inner - 1:+.1%} |")


print("| mesh, sites | | ms | ÷ vorolod's sibson |\n|---|---|--:|--:|")
compare(2048, 10_000, with_slow_peers=False)
compare(64, 1000, with_slow_peers=True)
print("\n| | native, ms | Python, ms | added |\n|---|--:|--:|--:|")
overhead()

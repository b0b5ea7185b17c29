"""Dask and the examples, on a cluster of two worker processes."""

import csv
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import vorolod
import vorolod.dask

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(
    ("size", "chunks", "interpolant"),
    [((301, 203), (64, 96), "sibson"), ((301, 203), (50, 101), "farin"), ((41, 37, 35), 20, "sibson")],
)
def test_chunks_join_to_the_grid_of_one_machine(client, rng, size, chunks, interpolant):
    points = rng.random((500, len(size))) + 1e4
    field = vorolod.Interpolator(points, rng.random((500, 2)), interpolant=interpolant, max_distance=0.1)
    lazy = vorolod.dask.grid(field, size, chunks=chunks)
    assert lazy.npartitions > 4
    np.testing.assert_allclose(client.compute(lazy).result(), field.grid(size), rtol=0, atol=1e-14)


def test_only_the_chunks_that_are_asked_for_are_computed(client, samples):
    field = vorolod.Interpolator(*samples)
    lazy = vorolod.dask.grid(field, (100_001, 100_001), bounds=(0, 0, 1, 1), chunks=1024)
    assert abs(lazy[50_000, 25_000].compute() - field(0.25, 0.5)) < 1e-5


def test_the_study_example_spreads_files_over_the_workers(client, rng, tmp_path):
    files = [tmp_path / f"{index}.npy" for index in range(4)]
    for file in files[:3]:
        np.save(file, rng.random((30, 30)).cumsum(axis=0))
    files[3].write_text("no array")
    arguments = ["--scheduler", client.scheduler.address, "--points", "20,10%", "-o", tmp_path / "out.csv", *files]
    run = subprocess.run([sys.executable, EXAMPLES / "study_with_dask.py", *arguments], capture_output=True, text=True)
    assert (run.returncode, "3.npy" in run.stderr) == (1, True)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert len(rows) == 3 * 3 * 3
    for row in rows[2::3]:
        assert (
            float(row["l2"])
            == vorolod.build(row["input"], points="20,10%", interpolant=row["interpolant"]).levels[2].l2
        )


def test_the_zarr_example_is_read_by_a_process_that_never_names_the_package(client, tmp_path):
    example, store = EXAMPLES / "zarr_with_dask.py", tmp_path / "weather.zarr"
    subprocess.run([sys.executable, example, store, "--scheduler", client.scheduler.address], check=True)
    reader = """if True:
        import sys, numpy, xarray
        assert "vorolod" not in sys.modules
        dataset = xarray.open_zarr(sys.argv[1], consolidated=False, chunks=None)
        numpy.savez(sys.argv[2], **{name: dataset[name].values for name in dataset.variables})
    """
    subprocess.run([sys.executable, "-c", reader, store, tmp_path / "read.npz"], check=True)
    source, read = runpy.run_path(example)["weather"]().compute(scheduler="sync"), np.load(tmp_path / "read.npz")
    assert np.isnan(source.temperature).any()
    np.testing.assert_allclose(read["temperature"], source.temperature, rtol=0, atol=0.01)
    for name in ("cloud", "time", "latitude"):
        np.testing.assert_array_equal(read[name], source[name])
    stored = sum(file.stat().st_size for file in (store / "temperature").rglob("*") if file.is_file())
    assert stored < source.temperature.nbytes / 20


def test_the_plot_example_draws(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "plot_interpolants.py", tmp_path / "out.png"], check=True)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_runs(tmp_path):
    blocks = re.findall("```python\n(.*?)```", (EXAMPLES.parents[1] / "docs/python.md").read_text(), re.DOTALL)
    assert len(blocks) > 3
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", "".join(blocks)], check=True, cwd=tmp_path)

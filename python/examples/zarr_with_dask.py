"""Writes an xarray dataset to Zarr on a Dask cluster, and reads it back in a fresh process.

    python zarr_with_dask.py weather.zarr [--scheduler tcp://HOST:8786]

The workers need vorolod installed, and must see the store under the same path. A reader needs no import of it.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray as xr
from distributed import Client

from vorolod.zarr import Vorolod

READER = """
import sys, xarray
dataset = xarray.open_zarr(sys.argv[1], consolidated=False, chunks=None)
print(f"the mean temperature is {float(dataset.temperature.mean()):.2f} K")
"""


def weather():
    """Two days of waves around a planet with one island. Nothing is computed until a chunk is written."""
    hour = xr.DataArray(np.arange(48), dims="time").chunk(24)
    latitude = xr.DataArray(np.linspace(-89, 89, 90), dims="latitude")
    longitude = xr.DataArray(np.linspace(0, 358, 180), dims="longitude").chunk(90)
    wave = np.sin(hour / 8 + np.radians(3 * longitude)) * np.cos(np.radians(2 * latitude))
    is_sea = np.hypot(latitude - 20, longitude - 100) > 25
    temperature = (260 + 40 * np.cos(np.radians(latitude)) + 5 * wave).where(is_sea)
    variables = {"temperature": temperature.astype(np.float32), "cloud": (4 + 4 * wave).round().astype(np.uint8)}
    time = np.datetime64("2024-01-01", "ns") + np.arange(48) * np.timedelta64(1, "h")
    coordinates = {"time": time, "latitude": latitude.values, "longitude": longitude.values}
    return xr.Dataset(variables, coordinates).transpose("time", "latitude", "longitude")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("store", type=Path)
    parser.add_argument("--scheduler", help="by default two workers are started on this machine")
    arguments = parser.parse_args()

    encoding = {
        "temperature": {"serializer": Vorolod(error=0.01), "compressors": None},
        "cloud": {"serializer": Vorolod(), "compressors": None},
    }
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    dataset, store = weather(), arguments.store.resolve()
    with Client(arguments.scheduler) if arguments.scheduler else Client(**local):
        dataset.to_zarr(store, mode="w-", encoding=encoding, zarr_format=3, consolidated=False)
    stored = sum(file.stat().st_size for file in store.rglob("*") if file.is_file())
    print(f"{dataset.nbytes} bytes became {stored}", flush=True)
    return subprocess.run([sys.executable, "-c", READER, store]).returncode


if __name__ == "__main__":
    sys.exit(main())

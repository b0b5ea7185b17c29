"""Prints a line for each input: a label, the path, the variable, and the seconds that netCDF4 and GDAL take."""

import sys
import timeit
from pathlib import Path

import netCDF4
import numpy as np
import rasterio

FERRET = Path("/usr/share/ferret-vis/data")


def deflated(source: Path, name: str, target: Path, is_packed: bool) -> Path:
    """A copy in NetCDF-4, with the library's default chunks."""
    with netCDF4.Dataset(source) as old, netCDF4.Dataset(target, "w") as new:
        values, dimensions = old[name][...], old[name].dimensions
        for dimension in dimensions:
            new.createDimension(dimension, len(old[dimension]))
            new.createVariable(dimension, "f8", [dimension]).units = old[dimension].units
            new[dimension][:] = old[dimension][:]
        own = new.createVariable(name, "i2" if is_packed else "f4", dimensions, compression="zlib", fill_value=-32768)
        if is_packed:
            own.scale_factor, own.add_offset = np.ptp(values) / np.float32(65000), (values.min() + values.max()) / 2
        own[...] = values
    return target


def with_netcdf4(path: Path, name: str) -> None:
    with netCDF4.Dataset(path) as file:
        file[name][...]


def with_gdal(path: Path, name: str) -> None:
    with rasterio.open(f'NETCDF:"{path}":{name}') as file:
        file.read()


folder, relief, winds = Path(sys.argv[1]), FERRET / "etopo5.cdf", FERRET / "monthly_navy_winds.cdf"
for label, path, name in [
    ("ETOPO5, classic", relief, "ROSE"),
    ("ETOPO5, deflated", deflated(relief, "ROSE", folder / "a.nc", False), "ROSE"),
    ("ETOPO5, packed and deflated", deflated(relief, "ROSE", folder / "b.nc", True), "ROSE"),
    ("Navy winds, 132 records", winds, "UWND"),
    ("Levitus temperature, with land", FERRET / "levitus_climatology.cdf", "TEMP"),
]:
    timers = [timeit.Timer(lambda read=read, at=(path, name): read(*at)) for read in (with_netcdf4, with_gdal)]
    print(label, path, name, *(min(timer.repeat(5, 1)) for timer in timers), sep="\t")

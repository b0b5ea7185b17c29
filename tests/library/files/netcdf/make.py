"""Writes the files beside it with netCDF4 and h5py. They hold the same variable, and are the fuzzer's seeds too."""

from pathlib import Path

import h5py
import netCDF4
import numpy as np

AXES = {"time": [0.0, 31.0], "lat": [10.0, 20.0, 25.0, 45.0, 50.0], "lon": [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]}
UNITS = {"time": "days since 2000-01-01", "lat": "degrees_north", "lon": "degrees_east"}
STORED = (np.arange(60, dtype="i2") ** 2).reshape(2, 5, 6)
ATTRIBUTES = {"scale_factor": np.float32(0.0137), "add_offset": np.float32(273.15), "missing_value": np.int16(49)}

for name, form in [("classic.nc", "NETCDF3_CLASSIC"), ("deflated.nc", "NETCDF4")]:
    with netCDF4.Dataset(Path(__file__).with_name(name), "w", format=form) as file:
        for axis, values in AXES.items():
            file.createDimension(axis, None if axis == "time" else len(values))
            file.createVariable(axis, "f8", [axis], chunksizes=[2]).units = UNITS[axis]
            file[axis][:] = values
        file.createVariable("t", "i2", list(AXES), compression="zlib", chunksizes=(1, 3, 4))[:] = STORED
        file["t"].setncatts(ATTRIBUTES)

# The oldest layout of HDF5 has no checksums, so damage reaches all of the decoder.
with h5py.File(Path(__file__).with_name("unchecked.nc"), "w", libver="earliest") as file:
    field = file.create_dataset("t", data=STORED, chunks=(1, 3, 4), compression="gzip", shuffle=True)
    field.attrs.update(ATTRIBUTES)
    for at, (axis, values) in enumerate(AXES.items()):
        file.create_dataset(axis, data=values).attrs["units"] = UNITS[axis]
        field.dims[at].attach_scale(file[axis])

"""Made the files of format 2 beside it, from formulas and from the photo in data/: ``make_v2.py VOROLOD FOLDER``.

It is kept to show what they hold. A later encoder may choose other bytes, so it never replaces a file.
It needs numpy, netCDF4, Pillow and rasterio.
"""

import json
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import rasterio
from PIL import Image, ImageCms

PROGRAM, FOLDER = (Path(path).resolve() for path in sys.argv[1:])
SOURCES = Path(tempfile.mkdtemp())
PHOTO = Image.open(Path(__file__).parents[2] / "data" / "astronaut.png").convert("RGB")
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
UTM = {"crs": "EPSG:32632", "transform": rasterio.Affine(30, 0, 600_000, 0, -30, 5_200_000)}


def freeze(name, source, command):
    """Returns the file if it is new."""
    if not (file := FOLDER / f"v2-{name}.vlod").exists():
        verb, *options = command.split()
        subprocess.run([PROGRAM, verb, source, "-o", file, "-q", *options], check=True, stdout=subprocess.DEVNULL)
        return file


def noise(*shape):
    return np.random.default_rng(shape).random(shape)


def hills(*shape, rough=0.02):
    """From about -1 to 1. The last axis is x."""
    x, y, z = [*np.indices(shape)[::-1], 0][:3]
    return np.sin(x / 23 + z / 11) * np.cos(y / 17 + x / 90) + rough * noise(*shape)


def is_land(*shape):
    """A ring, or a hollow ball."""
    radius = np.sqrt(sum((at / side - 0.5) ** 2 for at, side in zip(np.indices(shape), shape, strict=True)))
    return (radius > 0.13) & (radius < 0.52)


def text(name, content):
    (SOURCES / name).write_text(content)
    return SOURCES / name


def npy(array):
    np.save(SOURCES / "a.npy", array)
    return SOURCES / "a.npy"


def png(size, mode="RGB", **options):
    picture = PHOTO.resize(size, Image.Resampling.LANCZOS).convert(mode)
    if "A" in mode:
        picture.putalpha(Image.fromarray((300 * hills(*size[::-1], rough=0) + 60).clip(0, 255).astype("u1")))
    picture.save(SOURCES / "a.png", **options)
    return SOURCES / "a.png"


def tif(*bands, palette=None, tags=None, attributes=None, **profile):
    (height, width), path = bands[0].shape, SOURCES / "a.tif"
    with rasterio.open(path, "w", "GTiff", width, height, len(bands), dtype=bands[0].dtype, **profile) as file:
        if palette:
            file.write_colormap(1, palette)
        file.write(np.stack(bands))
        file.update_tags(**tags or {})
        for name, value in (attributes or {}).items():
            setattr(file, name, value)
    return path


def csv(**columns):
    rows = zip(*(np.ravel(column).tolist() for column in columns.values()), strict=True)
    return text("a.csv", "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows]))


def nrrd(array, kind, *lines):
    head = ["NRRD0004", f"type: {kind}", f"dimension: {array.ndim}", "sizes: " + " ".join(map(str, array.shape[::-1]))]
    head += ["endian: little", "encoding: raw", *lines, "", ""]
    (SOURCES / "a.nrrd").write_bytes("\n".join(head).encode() + array.tobytes())
    return SOURCES / "a.nrrd"


def nifti(array):
    """A series of volumes of int16, 2.5 s apart."""
    head = bytearray(352)
    struct.pack_into("<i36x5h", head, 0, 348, 4, *array.shape[::-1])
    struct.pack_into("<3h2x5f12xf", head, 68, 1001, 4, 16, 1, 2, 2, 3, 2.5, 352)
    struct.pack_into("<2B2f", head, 122, 1, 10, 900, -900)
    struct.pack_into("<2h24x12f16s4s", head, 252, 0, 4, 2, 0, 0, -9, 0, 2, 0, -8, 0, 0, 3, 5, b"hills", b"n+1")
    (SOURCES / "a.nii").write_bytes(head + array.tobytes())
    return SOURCES / "a.nii"


def netcdf(axes, stored, **attributes):
    with netCDF4.Dataset(SOURCES / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.setncatts({"title": "Hills for the frozen files", "Conventions": "CF-1.8", "version": np.int32([2, 0])})
        file.history = "Made of sines and cosines, with a little noise from a seeded generator, and then packed."
        for axis, (unit, values) in axes.items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, values.dtype, [axis]).units = unit
            file[axis][:] = values
        file.createDimension("letters", 5)
        file.createVariable("run", "S1", ["letters"])[:] = np.frombuffer(b"first", "S1")
        file.createVariable("t", stored.dtype, list(axes))[:] = stored
        file["t"].setncatts({"units": "K", "coordinates": "run", **attributes})
    return SOURCES / "a.nc"


def pictures_of_free_sites():
    freeze("placeholder", png((256, 256)), "build --bytes 50")
    freeze("advised", png((160, 120)), "build --bytes 300,900 --interpolant sharp --effort best")
    freeze("picture-original", png((44, 40)), "build --points 30,100% --values original")
    freeze("picture-alpha", png((60, 50), "RGBA", icc_profile=PROFILE), "build --points 40,200 --interpolant laplace")
    grey = (30_000 * hills(40, 50) + 31_000).astype("u2")
    source = tif(grey, attributes={"descriptions": ["infrared"]})
    freeze("picture-16-bit", source, "build --points 60,60,100% --read-as picture --interpolant order2")


def rasters_of_free_sites():
    rows = ["10 12 15 19 24 30", "11 14 21 27 29 31", "12 17 40 33 30 32", "13 15 22 26 31 33", "14 16 18 23 29 35"]
    head = "ncols 6\nnrows 5\nxllcorner 1000\nyllcorner 2000\ncellsize 25\n"
    freeze("example", text("example.asc", head + "\n".join(rows) + "\n"), "build --points 6")

    heights = np.where(is_land(50, 60), 900 * hills(50, 60), -9999).astype("i2")
    attributes = {"units": ["m", ""], "scales": [0.1, 1], "offsets": [273.15, 0], "descriptions": ["height", "slope"]}
    source = tif(heights, heights.clip(-9999, 200), nodata=-9999, attributes=attributes, **UTM)
    freeze("masked", source, "build --points 100,250 --interpolant order3")
    comb = np.where((np.indices((200, 60))[1] % 4 < 2) | (np.indices((200, 60))[0] < 2), hills(200, 60), np.nan)
    freeze("masked-comb", npy(comb.astype("f4")), "build --points 40")
    own = "+proj=tmerc +lat_0=12.5 +lon_0=7.25 +k=0.9997 +x_0=12345 +y_0=0 +a=6378200 +rf=298.3 +units=m"
    transform = rasterio.Affine(24, 7, 1e5 / 3, 14, -48, 2e6)
    bands = [(scale * hills(40, 45) ** power).astype("f4") for scale, power in [(1, 1), (50, 2), (3, 3)]]
    source = tif(*bands, crs=own, transform=transform, tags={"AREA_OR_POINT": "Point"}, nodata=np.nan)
    freeze("own-projection", source, "build --bytes 500,800")
    text("b.prj", rasterio.CRS.from_string(own).to_wkt())
    head = f"ncols 6\nnrows 5\nxllcorner 0\nyllcorner 0\ncellsize {1 / 1200!r}\n"
    freeze("well-known-text", text("b.asc", head + "\n".join(rows) + "\n"), "build --points 8 --values fitted")
    freeze("single-row", npy((1e6 * hills(1, 9000, rough=0)).astype("i4")), "build --points 40 --interpolant linear")
    freeze("flat", npy(np.full((32, 32, 120), 7, "u4")), "build --points 100% --read-as values")
    source = tif(hills(30, 30), np.full((30, 30), 2.5), np.full((30, 30), -1.0), **UTM)
    freeze("constant-channels", source, "build --points 60 --values fitted")


def volumes_of_free_sites():
    space = ["space: left-posterior-superior", "space directions: (0.5,0,0) (0,0.5,0) (0,0,1.25)"]
    space += ["space origin: (-10,20,3.5)", "scanner:=none"]
    source = nrrd((1000 * hills(14, 20, 24) + 1000).astype("u2"), "uint16", *space)
    freeze("volume", source, "build --points 30,150 --interpolant linear")
    freeze("volume-fitted", source, "build --bytes 250,400")
    ball = np.where(is_land(12, 14, 16), hills(12, 14, 16), np.nan)
    freeze("volume-masked", npy(ball), "build --points 50%")
    source = nrrd((100 * hills(1, 20, 24)).astype("i1"), "int8", *space)
    freeze("plane", source, "build --points 20")
    directions = "space directions: (0,2,0) (0,0,2) (3,0,0)"
    source = nrrd((100 * hills(1, 10, 12) + 100).astype("u1"), "uint8", "space dimension: 3", directions)
    freeze("plane-unoriented", source, "compress")


def tables_of_free_sites():
    x, y, z = noise(3, 150)
    depth = np.round(100 * np.sin(5 * x) * y) + np.where(np.arange(150) % 25 == 0, 1 / 3, 0)
    tenths = np.round(40 * x * y + 0.1, 1).astype("f4").astype("f8")
    source = csv(east=np.round(5e5 + 900 * x, 2), north=np.round(700 * y, 1).astype("f4"), depth=depth, t=tenths)
    freeze("scattered", source, "build --coords east,north --fields depth,t --points 40,100% --interpolant order4")
    source = csv(x=x.astype("f4"), y=y - 0.5, z=np.round(50 * z), a=np.sin(5 * x) * z, b=(y * z).astype("f4"))
    freeze("scattered-3d", source, "build --coords x,y,z --fields a,b --points 70,100 --scale 1,1,0.02")
    r, g, b = (np.round(255 * it).astype(int) for it in (x, y * x, 1 - y))
    source = csv(x=np.round(1e4 * x), y=np.round(1e4 * y), r=r, g=g, b=b)
    freeze("scattered-colours", source, "build --points 30,80 --interpolant order5")
    wind = np.round(300 + 200 * x * y) % 360
    source = csv(lon=np.round(360 * x - 180, 1), lat=np.round(160 * y - 80, 1), wind=wind, speed=np.round(9 * y, 1))
    freeze("scattered-global", source, "build --points 60 --fields wind,speed --angles wind")
    source = csv(lon=np.round((30 * x + 350) % 360 - 180, 2), lat=np.round(20 * y, 2), soil=(3 * x + 2 * y).astype(int))
    freeze("scattered-classes", source, "build --points 50 --read-as classes")


def lattices_of_pictures():
    freeze("lattice-photo", png((64, 56), icc_profile=PROFILE), "compress")
    freeze("lattice-opponent", png((70, 60)), "compress --error 2%,1% --norm l2")
    freeze("lattice-alpha", png((30, 24), "RGBA"), "compress --error 6,0")
    freeze("lattice-grey-alpha", png((24, 20), "LA"), "compress --error 0,0")
    freeze("lattice-after-sites", png((96, 96), "L"), "compress --bytes 200,2500")


def lattices_of_numbers():
    x = hills(14, 20)
    channels = [np.round(4e15 * x) + 0, np.exp(90 * x), x.clip(0.3), np.array([-7.5, 0.1, 3e8])[(x + 1.3).astype(int)]]
    freeze("lattice-doubles", tif(*channels, **UTM), "compress --error 1%,0.0000001%,0")
    singles = [it.astype("f4") for it in (x, np.round(3e3 * x + 9) / 10, np.where(x > 0.5, -0.0, x * 1e-40))]
    freeze("lattice-singles", tif(*singles, **UTM), "compress --error 1%,0")
    freeze("lattice-tapered", npy((1e5 * hills(40, 50)).astype("i8")), "compress --error 0.2%,0.05% --norm l2")
    freeze("lattice-long-integers", npy((1e12 * (x + 1)).astype("u8")), "compress")

    for name, shape in [("lattice-voids", (26, 40)), ("lattice-volume-voids", (7, 9, 12))]:
        x, chance = np.where(is_land(*shape), hills(*shape), np.nan), noise(*shape)
        infinite = np.select([chance < 0.03, chance < 0.06], [np.inf, -np.inf], -x)
        infinite.flat[[0, -1]] = np.inf, -np.inf
        values = np.stack([x, x * x, infinite], -1).astype("f4")
        freeze(name, npy(values), "compress --error 5%,0.5%" + " --read-as values" * (len(shape) == 2))
    freeze("lattice-volume", npy((900 * hills(16, 18, 20, rough=0.04)).astype("i2")), "compress")
    series = np.stack([900 * hills(4, 5, 6) ** power for power in (1, 2, 3)]).astype("i2")
    freeze("lattice-series", nifti(series), "compress")


def lattices_in_tiles():
    freeze("tiles", npy((80 * hills(264, 266, rough=0.024)).astype("i1")), "compress --error 1")
    freeze("tiles-long", npy((3000 * hills(32, 270)).astype("i2")), "compress --no-preview")
    strip = np.where(hills(540, 6, rough=0) > 0.15, np.nan, hills(540, 6))
    freeze("tiles-voids", npy(strip.astype("f4")), "compress --error 5%,0.5%")
    freeze("tiles-volume", npy(hills(5, 72, 71, rough=0.01)), "compress --error 1%")
    keys = [f"note {index}:={'many words ' * 3}" for index in range(6)]
    source = nrrd((3000 * hills(140, 5, 6) + 3000).astype("u2"), "uint16", *keys)
    freeze("tiles-deep", source, "compress --error 1,0")

    # Only a raster of over 2²⁵ samples has means. Its coarse levels are kept, since all would be slow to decode.
    y, x = np.ogrid[:5600, :6000]
    stripes = np.where((abs(x - 3100) < 900) & (abs(y - 3100) < 900), (x + y) % 2 * 200, 90 + y // 280).astype("u1")
    if file := freeze("means-prefix", npy(stripes), "compress --error 3 --no-preview"):
        levels = json.loads(subprocess.check_output([PROGRAM, "info", file, "--json"]))["levels"]
        file.write_bytes(file.read_bytes()[: max(it["bytes"] for it in levels if it["spacing"] >= 32)])


def lattices_on_maps():
    cover = (3 * hills(40, 50, rough=0.1) + 3).astype("u1")
    palette = {label: (40 * label, 200 - 30 * label, 90, 255) for label in range(7)}
    source = tif(cover, palette=palette, **UTM)
    names = "".join(f"<Category>{name}</Category>" for name in ["water", "sand", "", "forêt"])
    band = f'<PAMRasterBand band="1"><CategoryNames>{names}</CategoryNames></PAMRasterBand>'
    sidecar = text("a.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    freeze("classes", source, "compress --read-as classes")
    sidecar.unlink()
    parcels = np.arange(300, dtype="u4").reshape(15, 20).repeat(2, 0).repeat(2, 1)
    freeze("classes-many", npy(parcels), "compress --read-as classes")
    wind = ((200 * hills(18, 36) + 300) % 360).astype("f4")
    freeze("angles", npy(wind), "compress --angles all --wrap on --error 1")

    latitudes = "degrees_north", np.array([-60, -41.5, -20, -5, 0.1, 12, 33, 47.25, 70], "f4")
    longitudes = "degrees_east", np.arange(165, 0, -7.5)
    packing = {"scale_factor": np.float32(0.0137), "add_offset": np.float32(273.15), "missing_value": np.int16(49)}
    stored = (3000 * hills(9, 22)).astype("i2")
    stored[3, 4:7] = 49
    freeze("netcdf", netcdf({"lat": latitudes, "lon": longitudes}, stored, **packing), "compress --error 1,0")
    axes = {
        "depth": ("m", np.array([0, 5, 15, 40, 100], "i4")),
        "lat": ("degrees_north", np.sin(np.arange(6) / 4) * 80),
    }
    source = netcdf(
        {**axes, "lon": ("degrees_east", np.arange(0, 360, 30.0))},
        (3000 * hills(5, 6, 12)).astype("i2"),
        scale_factor=np.pi / 1000,
        add_offset=280 + 1 / 7,
    )
    freeze("netcdf-volume", source, "compress")
    axes = {"y": ("m", np.arange(70) * -50.0), "x": ("m", np.arange(90) * 50.0)}
    freeze("netcdf-late", netcdf(axes, hills(70, 90).astype("f4")), "compress --error 0.5%")


def tables_of_every_row():
    x, y, z = noise(3, 1000)
    source = csv(x=np.round(1e5 * x) / 100, y=np.round(1e5 * y) / 100, height=np.round(900 * np.sin(5 * x) * y + z, 3))
    freeze("rows", source, "compress --error 0.01,0,0")
    source = csv(x=np.round(1e4 * x), y=np.round(1e4 * y), z=np.round(1e4 * z), t=np.round(1e3 * x * y - z, 1))
    freeze("rows-3d", source, "compress --coords x,y,z --bytes 500,5k")

    x, y, z = noise(3, 120)
    single = np.sin(5 * x * y).astype("f4")
    columns = {
        "whole": np.round(100 * x * y),
        "means": np.round(100 * x) + np.where(np.arange(120) % 20 == 0, 1 / 3, 0),
        "tenths": np.round(900 * y + 1, 1).astype("f4"),
        "singles": single * np.float32(1e-3) ** np.round(3 * z).astype("f4"),
        "shortest": [float(str(it)) for it in single * 10 ** np.round(6 * z - 3).astype("f4")],
        "printed": [float(f"{it:.9g}") for it in single * 10 ** np.round(6 * z - 3).astype("f4")],
        "doubles": np.exp(9 * x),
        "few": np.array([np.pi, -1e7 / 3, 2e-9 / 7])[(3 * z).astype(int)],
    }
    source = csv(x=np.round(x, 3), y=np.round(y * 0.4, 4), z=np.round(z, 2), **columns)
    freeze("rows-numberings", source, f"compress --coords x,y,z --fields {','.join(columns)} --error 1%,0 --no-preview")
    y, x = np.indices((50, 50))
    flat = {name: 0 * x + index for index, name in enumerate("abcdefghij")}
    freeze("rows-flat", csv(x=x + y % 2 / 2, y=y, **flat), f"compress --fields {','.join(flat)} --error 0.1,0")
    y, x = np.indices((363, 362))
    freeze("rows-blocks", csv(x=x + y % 2 / 2, y=y, t=(x + 2 * y) // 16), "compress --no-preview")


pictures_of_free_sites()
rasters_of_free_sites()
volumes_of_free_sites()
tables_of_free_sites()
lattices_of_pictures()
lattices_of_numbers()
lattices_in_tiles()
lattices_on_maps()
tables_of_every_row()

"""`vorolod compress` against the compressors of scientific fields, of lossless pictures and of lidar."""

import gzip
import io
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import imagecodecs
import laspy
import netCDF4
import numpy as np
import pandas
import rasterio
from numpy.typing import NDArray
from PIL import Image
from product import Product, markdown, seconds
from pysz import sz, szConfig, szErrorBoundMode

Array = NDArray[Any]

SHARES = [0.05, 0.01, 0.001, 0.0001]
FERRET = Path("/usr/share/ferret-vis/data")
PICTURES = ["camera.png", "peppers.pgm", "astronaut.png", *(f"kodim{number:02}.png" for number in (3, 5, 20, 23))]


def turbulence(side: int = 256, steps: int = 400) -> Array:
    """The vorticity of decaying 2D turbulence, by a pseudo-spectral solver with an integrating factor."""
    across, down = np.meshgrid(np.fft.rfftfreq(side) * side, np.fft.fftfreq(side) * side)
    squares = np.maximum(across**2 + down**2, 1)
    noise = np.fft.rfft2(np.random.default_rng(1).normal(size=(side, side))) * squares * np.exp(-squares / 20)
    field, step = noise * 6 / np.fft.irfft2(noise).std(), 0.002
    decay, is_kept = np.exp(-1e-3 * squares * step), squares < (side / 3) ** 2

    def advection(field: Array) -> Array:
        parts = (down * field / squares, -across * field / squares, across * field, down * field)
        u, v, dx, dy = (np.fft.irfft2(1j * part) for part in parts)
        return -np.fft.rfft2(u * dx + v * dy) * is_kept

    for _ in range(steps):
        first = advection(field)
        field = decay * (field + step / 2 * first) + step / 2 * advection(decay * (field + step * first))
    return np.fft.irfft2(field).astype(np.float32)


def etopo5(product: Product) -> Array:
    """From the data folder, or from Debian's ferret-datasets."""
    path = next(iter([*product.data.rglob("etopo5.cdf"), FERRET / "etopo5.cdf"]))
    return np.asarray(netCDF4.Dataset(path)["ROSE"][:], np.float32)


def fields(product: Product) -> dict[str, tuple[Path, Array]]:
    """Each with the file that vorolod gets, and with NaN for no value."""
    found = {}
    rasters = ["fuji.tif", "jacksboro_fault_dem.tif", "vanderford_glacier_bathymetry.tif"]
    for path in (path for name in rasters for path in product.data.rglob(name)):
        band = rasterio.open(path).read(1, masked=True)
        found[path.stem.split("_")[0]] = (path, band.filled(np.nan) if band.mask.any() else band.data)
    for name, array in [("ETOPO5", etopo5(product)), ("turbulence", turbulence())]:
        np.save(product.scratch / name, array)
        found[name] = (product.scratch / f"{name}.npy", array)
    for path in [*product.data.rglob("neghip_*.raw"), *product.data.rglob("tooth_*.raw")]:
        name, sides, _ = path.stem.split("_")
        found[name] = (path, np.fromfile(path, np.uint8).reshape([int(side) for side in sides.split("x")][::-1]))
    for path in product.data.rglob("headsq.nrrd"):
        numbers = gzip.decompress(path.read_bytes().split(b"\n\n", 1)[1])
        found["headsq"] = (path, np.frombuffer(numbers, "<i2").reshape(-1, 64, 64))
    return found


def compressed(product: Product, path: Path, options: str = "") -> int:
    output = product.scratch / "a.vlod"
    command = [product.binary, "compress", str(path), "-o", str(output), "--quiet", *options.split()]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return output.stat().st_size


def checked(product: Product, path: Path, array: Array, errors: list[float]) -> int:
    """The bytes of a file whose last level is within the last error, as it is rendered."""
    length = compressed(product, path, "--error " + ",".join(map(repr, errors)))
    output, kind = product.scratch / "back.npy", "float32" if array.dtype == np.float32 else "float64"
    subprocess.run(
        [product.binary, "render", product.scratch / "a.vlod", "-o", output, "--type", kind, "-q"], check=True
    )
    back = np.load(output).astype(np.float64)
    if not (np.array_equal(np.isnan(back), np.isnan(array)) and np.nanmax(np.abs(back - array)) <= errors[-1]):
        raise AssertionError(f"{path.name} is not within {errors[-1]}")
    return length


def peers(array: Array, error: float) -> dict[str, int]:
    """Only LERC knows holes. The others get the mean there, and their masks are not counted."""
    is_valid = ~np.isnan(array)
    filled = np.where(is_valid, array, array[is_valid].mean()).astype(np.float32)
    config = szConfig()
    config.errorBoundMode, config.absErrorBound = szErrorBoundMode.ABS, error
    lerc = imagecodecs.lerc_encode(
        array if is_valid.all() else filled, level=error, masks=None if is_valid.all() else is_valid, planar=True
    )
    return {
        "SZ3": len(sz.compress(filled, config)[0]),
        "SPERR": len(imagecodecs.sperr_encode(filled, error, "pwe")),
        "ZFP": len(imagecodecs.zfp_encode(filled, mode="a", level=error)),
        "LERC": min(len(lerc), len(imagecodecs.zstd_encode(lerc, 15))),
    }


def value_range(array: Array) -> float:
    return float(np.nanmax(array)) - float(np.nanmin(array))


def within_tolerances(product: Product) -> str:
    rows, ratios = [], []
    for name, (path, array) in fields(product).items():
        cells = []
        for error in (share * value_range(array) for share in SHARES):
            ours, theirs = checked(product, path, array, [error]), peers(array, error)
            best = min(theirs, key=theirs.__getitem__)
            ratios.append(ours / theirs[best])
            cells.append(f"{ours:,}: {ratios[-1]:.2f} {best}")
        rows.append([name, *cells])
    summary = f"geometric mean {np.exp(np.log(ratios).mean()):.2f}, at most {max(ratios):.2f}"
    heads = ["bytes: share of the smallest peer", *(f"{100 * share:g}%" for share in SHARES)]
    return markdown(heads, [*rows, [summary, *[""] * len(SHARES)]])


def smallest_lossless(array: Array, is_picture: bool) -> tuple[str, int]:
    """JPEG XL for whole numbers, with the slices of a volume one below the other; else zstd after a predictor."""
    if is_picture or np.array_equal(array, np.round(array)):
        whole = array if is_picture else (array - array.min()).reshape(-1, array.shape[-1])
        whole = whole.astype(np.uint8 if whole.max() < 256 else np.uint16)
        return "JPEG XL", len(imagecodecs.jpegxl_encode(whole, lossless=True, effort=7))
    return "zstd", len(imagecodecs.zstd_encode(imagecodecs.floatpred_encode(array).tobytes(), 19))


def lossless(product: Product) -> str:
    pictures = {path.stem: (path, np.asarray(Image.open(path))) for path in product.inputs(PICTURES)}
    rows = []
    for name, (path, array) in (pictures | fields(product)).items():
        ours, (peer, theirs) = checked(product, path, array, [0.0]), smallest_lossless(array, name in pictures)
        rows.append([name, f"{ours:,}", peer, f"{theirs:,}", f"{ours / theirs:.3f}"])
    return markdown(["without loss", "bytes", "against", "its bytes", "ratio"], rows)


def second_tolerance(product: Product) -> str:
    pairs, rows = [(0.05, 0.01), (0.01, 0.001), (0.001, 0.0001), (0.01, 0.0)], []
    for name, (path, array) in fields(product).items():
        lengths = [[[share * value_range(array) for share in shares] for shares in (pair, pair[1:])] for pair in pairs]
        added = [checked(product, path, array, both) / checked(product, path, array, one) - 1 for both, one in lengths]
        rows.append([name, *(f"{share:.1%}" for share in added)])
    return markdown(["added by a coarser level", *(f"{100 * a:g}%, {100 * b:g}%" for a, b in pairs)], rows)


def speed(product: Product) -> str:
    array, rows = etopo5(product), []
    np.save(source := product.scratch / "etopo.npy", array)

    def command(*arguments: object) -> Callable[[], object]:
        line = [product.binary, *map(str, arguments), "--threads", "1", "--quiet"]
        return lambda: subprocess.run(line, check=True, stdout=subprocess.DEVNULL)

    for share in SHARES:
        error, file = share * value_range(array), product.scratch / "a.vlod"
        theirs = imagecodecs.sperr_encode(array, error, "pwe")
        pairs = [
            (
                command("compress", source, "-o", file, "--error", error),
                lambda error=error: imagecodecs.sperr_encode(array, error, "pwe"),
            ),
            (
                command("render", file, "-o", product.scratch / "back.npy", "--type", "float32"),
                lambda theirs=theirs: imagecodecs.sperr_decode(theirs),
            ),
        ]
        times = [(seconds(ours) * 1e9 / array.size, seconds(peer) * 1e9 / array.size) for ours, peer in pairs]
        cells = (cell for ours, peer in times for cell in (f"{ours:.0f}", f"{peer:.0f}", f"{ours / peer:.2f}"))
        rows.append([f"{100 * share:g}%", *cells])
    return markdown(["ETOPO5, ns a sample", "`compress`", "SPERR", "ratio", "`render`", "SPERR", "ratio"], rows)


def laz_bytes(points: Array, scales: Array) -> int:
    """Of x, y and z alone."""
    header = laspy.LasHeader(point_format=0)
    header.scales, header.offsets = scales, np.floor(points.min(axis=0))
    cloud, file = laspy.LasData(header), io.BytesIO()
    cloud.x, cloud.y, cloud.z = points.T
    cloud.write(file, do_compress=True)
    return len(file.getvalue())


def tables(product: Product) -> str:
    rows = []
    for name in ["baja-bathymetry.csv", "autzen_trim.laz", "vegetation_1_3.las"]:
        for path in product.data.rglob(name):
            if path.suffix == ".csv":
                theirs = laz_bytes(pandas.read_csv(path).to_numpy(np.float64), np.array([1e-5, 1e-5, 1]))
            else:
                theirs = laz_bytes((cloud := laspy.read(path)).xyz, cloud.header.scales)
            ours = compressed(product, path)
            rows.append([name, f"{ours:,}", f"{theirs:,}", f"{ours / theirs:.2f}"])
    return markdown(["every point", "bytes", "LAZ", "ratio"], rows)

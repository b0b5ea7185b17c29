"""Error for each byte, against JPEG, JPEG 2000, WebP and AVIF as Pillow writes them at their best for PSNR."""

import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from product import PICTURES, Product, markdown

PHOTOS = ["camera.png", "peppers.pgm", "astronaut.png", "kodim03.png", "kodim20.png", "kodim23.png"]
CODECS: dict[str, dict[str, Any]] = {
    "JPEG": {"format": "JPEG", "optimize": True},
    "JPEG 2000": {"format": "JPEG2000", "no_jp2": True, "irreversible": True, "quality_mode": "rates"},
    "WebP": {"format": "WebP", "method": 6},
    "AVIF": {"format": "AVIF", "speed": 3, "subsampling": "4:4:4", "advanced": {"tune": "psnr"}},
}
QUALITIES = [0, 1, 2, 3, 5, 7, 10, 14, 18, 23, 28, 34, 40, 50, 60, 70]
PLACEHOLDER_SIDE = 221
PLACEHOLDER_BYTES = [50, 100]
RATES = [0.025, 0.05, 0.1, 0.2]
METHODS = {"fast": "--effort fast", "best": "--effort best", "sharp": "--effort best --interpolant sharp"}
EFFORTS = ["fast", "best"]

Curve = list[tuple[float, float]]


def budget(path: Path, rate: float) -> int:
    width, height = Image.open(path).size
    return int(rate * width * height / 8)


def pixels(path: Path) -> Image.Image:
    """Without its metadata, which would count against a codec."""
    picture = Image.open(path)
    return Image.fromarray(np.asarray(picture.convert("L" if picture.mode == "L" else "RGB")))


def coded(picture: Image.Image, codec: str, **settings: Any) -> tuple[float, float]:
    """Bits a pixel and PSNR."""
    file = io.BytesIO()
    picture.save(file, **CODECS[codec], **settings)
    difference = np.asarray(Image.open(file).convert(picture.mode), float) - np.asarray(picture, float)
    rate = 8 * len(file.getvalue()) / (picture.width * picture.height)
    return rate, -10 * np.log10(np.mean((difference / 255) ** 2))


def codec_curve(path: Path, codec: str) -> Curve:
    """From the lowest quality to beyond the rates that are compared."""
    picture = pixels(path)
    if codec == "JPEG 2000":
        channels = len(picture.getbands())
        ratios = [8 * channels / rate for rate in [*RATES, 1.2 * RATES[-1]]]
        return [coded(picture, codec, mct=int(channels == 3), quality_layers=[ratio]) for ratio in ratios]
    curve: Curve = []
    for quality in QUALITIES:
        curve.append(coded(picture, codec, quality=quality))
        if curve[-1][0] > RATES[-1]:
            break
    return sorted(curve)


def psnr_at(curve: Curve, rate: float) -> float:
    """NaN below the smallest file."""
    rates, psnrs = zip(*curve, strict=True)
    return float(np.interp(np.log(rate), np.log(rates), psnrs, left=np.nan))


def against_codecs(product: Product) -> str:
    paths, found = product.inputs(PHOTOS), []
    figure, plots = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
    for path, plot in zip(paths, plots.flat, strict=False):
        curves = {codec: codec_curve(path, codec) for codec in CODECS}
        for method, flags in METHODS.items():
            options = [f"--bytes {budget(path, rate)} {flags}" for rate in RATES]
            curves[method] = list(
                zip(RATES, [product.levels(path, option)[0]["psnr"] for option in options], strict=True)
            )
        for name, curve in curves.items():
            plot.semilogx(*zip(*curve, strict=True), "o-" if name in METHODS else "--", markersize=3, label=name)
        plot.set(title=path.stem, xlim=(0.022, 0.22), xticks=RATES, xticklabels=RATES)
        plot.minorticks_off()
        plot.grid(alpha=0.3)
        found.append([[psnr_at(curve, rate) for rate in RATES[-2:]] for curve in curves.values()])
    figure.supxlabel("bits a pixel")
    figure.supylabel("PSNR, dB")
    figure.legend(*plots[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False)
    figure.savefig(PICTURES / "compression.png", dpi=80)
    psnrs = np.array(found)
    reached = ~np.isnan(psnrs[:, list(CODECS).index("WebP"), 0])
    names = [*(path.stem for path in paths), "mean", "mean where WebP reaches 0.1"]
    tables = [*psnrs, psnrs.mean(axis=0), psnrs[reached].mean(axis=0) if reached.any() else np.nan * psnrs[0]]
    rows = [
        [name, *(f"{low:.2f} / {high:.2f}".replace("nan", "-") for low, high in table)]
        for name, table in zip(names, tables, strict=True)
    ]
    return markdown(["dB at 0.1 / 0.2 bits a pixel", *CODECS, *(f"`{method}`" for method in METHODS)], rows)


def placeholders(product: Product) -> str:
    """No codec has a file this small, so the peer is a thumbnail of as many raw bytes, enlarged."""
    found = []
    for path in product.inputs(PHOTOS):
        picture, crop = pixels(path), product.scratch / "crop.png"
        left, top = ((side - PLACEHOLDER_SIDE) // 2 for side in picture.size)
        picture = picture.crop((left, top, left + PLACEHOLDER_SIDE, top + PLACEHOLDER_SIDE))
        picture.save(crop)
        rows = []
        for size in PLACEHOLDER_BYTES:
            side = int((size / len(picture.getbands())) ** 0.5)
            small = picture.resize((side, side), Image.Resampling.BOX)
            blurred = small.resize(picture.size, Image.Resampling.BICUBIC)
            raw = -10 * np.log10(np.mean(((np.asarray(blurred, float) - np.asarray(picture, float)) / 255) ** 2))
            levels = [product.levels(crop, f"--bytes {size} --effort {effort}")[0] for effort in EFFORTS]
            rows.append([raw, *(level["psnr"] for level in levels), levels[-1]["points"]])
        found.append(rows)
    heads = ["bytes", "raw thumbnail, dB", *(f"`{effort}`, dB" for effort in EFFORTS), "sites"]
    means = zip(PLACEHOLDER_BYTES, np.mean(found, axis=0), strict=True)
    return markdown(heads, [[str(size), *(f"{db:.2f}" for db in row[:-1]), f"{row[-1]:.0f}"] for size, row in means])


def cost_of_levels(product: Product) -> str:
    paths, found = product.inputs(PHOTOS), []
    for path in paths:
        budgets = [str(budget(path, rate)) for rate in RATES]
        losses = []
        for effort in EFFORTS:
            alone = [product.levels(path, f"--bytes {given} --effort {effort}")[0] for given in budgets]
            nested = product.levels(path, f"--bytes {','.join(budgets)} --effort {effort}")
            losses.append([one["psnr"] - level["psnr"] for one, level in zip(alone, nested, strict=True)])
        found.append(np.array(losses))
    rows = [(path.stem, losses[:, -1]) for path, losses in zip(paths, found, strict=True)]
    means = np.mean(found, axis=0)
    rows.append(("mean", means[:, -1]))
    rows += [(f"mean at the level of {rate}", means[:, index]) for index, rate in enumerate(RATES[:-1])]
    heads = ["dB lost to four levels", *(f"`{effort}`" for effort in EFFORTS)]
    return markdown(heads, [[name, *(f"{loss:.2f}" for loss in losses)] for name, losses in rows])

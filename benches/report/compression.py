"""Error for each byte, against JPEG, WebP and AVIF as Pillow writes them."""

import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from product import PICTURES, Product, markdown

PHOTOS = ["camera.png", "peppers.pgm", "astronaut.png", "kodim03.png", "kodim20.png", "kodim23.png"]
CODECS: dict[str, dict[str, Any]] = {"JPEG": {"optimize": True}, "WebP": {"method": 6}, "AVIF": {"speed": 4}}
RATES = [0.025, 0.05, 0.1, 0.2]
EFFORTS = ["fast", "best"]

Curve = list[tuple[float, float]]


def budget(path: Path, rate: float) -> int:
    width, height = Image.open(path).size
    return int(rate * width * height / 8)


def codec_curve(path: Path, codec: str) -> Curve:
    """Bits a pixel and PSNR, from the lowest quality to beyond the rates that are compared."""
    picture = Image.open(path)
    # Without its metadata, which would count against the codec.
    picture = Image.fromarray(np.asarray(picture.convert("L" if picture.mode == "L" else "RGB")))
    curve: Curve = []
    for quality in [0, 1, 2, 3, 5, 7, 10, 14, 18, 23, 28, 34, 40, 50, 60, 70]:
        file = io.BytesIO()
        picture.save(file, codec, quality=quality, **CODECS[codec])
        difference = np.asarray(Image.open(file).convert(picture.mode), float) - np.asarray(picture, float)
        curve.append(
            (
                8 * len(file.getvalue()) / (picture.width * picture.height),
                -10 * np.log10(np.mean((difference / 255) ** 2)),
            )
        )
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
        for effort in EFFORTS:
            options = [f"--bytes {budget(path, rate)} --effort {effort}" for rate in RATES]
            curves[effort] = list(
                zip(RATES, [product.levels(path, option)[0]["psnr"] for option in options], strict=True)
            )
        for name, curve in curves.items():
            plot.semilogx(*zip(*curve, strict=True), "o-" if name in EFFORTS else "--", markersize=3, label=name)
        plot.set(title=path.stem, xlim=(0.022, 0.22), xticks=RATES, xticklabels=RATES)
        plot.minorticks_off()
        plot.grid(alpha=0.3)
        found.append([[psnr_at(curve, rate) for rate in RATES[-2:]] for curve in curves.values()])
    figure.supxlabel("bits a pixel")
    figure.supylabel("PSNR, dB")
    figure.legend(*plots[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(PICTURES / "compression.png", dpi=80)
    psnrs = np.array(found)
    reached = ~np.isnan(psnrs[:, 1, 0])
    names = [*(path.stem for path in paths), "mean", "mean where WebP reaches 0.1"]
    tables = [*psnrs, psnrs.mean(axis=0), psnrs[reached].mean(axis=0) if reached.any() else np.nan * psnrs[0]]
    rows = [
        [name, *(f"{low:.2f} / {high:.2f}".replace("nan", "-") for low, high in table)]
        for name, table in zip(names, tables, strict=True)
    ]
    return markdown(["dB at 0.1 / 0.2 bits a pixel", *CODECS, *(f"`{effort}`" for effort in EFFORTS)], rows)


def cost_of_levels(product: Product) -> str:
    rows = []
    for path in product.inputs(PHOTOS):
        budgets = [str(budget(path, rate)) for rate in RATES]
        losses = []
        for effort in EFFORTS:
            alone, nested = (
                product.levels(path, f"--bytes {given} --effort {effort}") for given in (budgets[-1], ",".join(budgets))
            )
            losses.append(alone[-1]["psnr"] - nested[-1]["psnr"])
        rows.append((path.stem, losses))
    rows.append(("mean", list(np.mean([losses for _, losses in rows], axis=0))))
    heads = ["dB lost to four levels", *(f"`{effort}`" for effort in EFFORTS)]
    return markdown(heads, [[name, *(f"{loss:.2f}" for loss in losses)] for name, losses in rows])

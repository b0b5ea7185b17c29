"""Plots Franke's function from 100 samples with several interpolants: python plot_interpolants.py [OUT.png]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import vorolod


def franke(x, y):
    x, y = 9 * x, 9 * y
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


points = np.random.default_rng(0).random((100, 2))
x, y = np.meshgrid(np.linspace(0, 1, 300), np.linspace(0, 1, 300))
figure, panels = plt.subplots(2, 3, figsize=(11, 7.5), layout="constrained")
for panel, name in zip(panels.flat, ["constant", "linear", "sibson", "order2", "sibson-c1", "farin"], strict=True):
    field = vorolod.Interpolator(points, franke(*points.T), interpolant=name)
    grid = field(x, y)
    panel.contourf(x, y, grid, np.linspace(-0.1, 1.3, 22))
    panel.plot(*points.T, "k.", markersize=3)
    error, estimate = (np.sqrt(np.nanmean(misses**2)) for misses in (grid - franke(x, y), field.residuals()))
    panel.set(title=f"{name}\nerror {error:.3f}, by cross-validation {estimate:.3f}", aspect=1, xticks=[], yticks=[])

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1])
else:
    plt.show()

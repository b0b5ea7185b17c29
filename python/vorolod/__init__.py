"""Natural-neighbour interpolation and multiresolution Voronoi hierarchies: numpy in, numpy out."""

from ._build import build
from ._compress import compress
from ._griddata import griddata
from ._hierarchy import Class, Hierarchy, Level, Transform
from ._interpolator import Interpolator
from ._load import load
from ._native import __version__
from ._weights import Weights

__all__ = [
    "Class",
    "Hierarchy",
    "Interpolator",
    "Level",
    "Transform",
    "Weights",
    "__version__",
    "build",
    "compress",
    "griddata",
    "load",
]

# Pickles name a class by its module, and only this one is promised to stay.
for _public in (Class, Hierarchy, Interpolator, Level, Transform, Weights):
    _public.__module__ = __name__

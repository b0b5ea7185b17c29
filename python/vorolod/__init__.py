"""Natural-neighbour interpolation and multiresolution Voronoi hierarchies: numpy in, numpy out.

- `griddata` and `Interpolator` interpolate scattered points, as scipy's do.
- `build` finds the fewest sites for a tolerance, and `compress` the fewest bytes. Both give a `Hierarchy`.
- `load` opens a ``.vlod`` file, and `Decoder` takes one as it arrives.
- A hierarchy renders arrays, writes grids to files, and gives the `Diagram` of a level: its cells and its mesh.
"""

# The work is done by `_native`, which takes and gives flat arrays of doubles. The modules here convert:
#
#   in     _arrays (any array), _nodes (grids), _targets, _reading, _maps and _writing (keywords),
#          _from_xarray with _classic (labelled arrays as a NetCDF file in memory)
#   out    _typed (dtype), _weights (sparse matrices), _to_xarray, _warnings
#   apart  _stations (one triangulation for each pattern of gaps), _line (1D, in numpy), _chunks (for the Zarr codec)
#
# Coordinates and sizes have x first, and arrays are indexed [z,] y, x. No function changes an array that it is given.

from ._build import build
from ._compress import compress
from ._decoder import Decoder
from ._description import Class, Level, Transform
from ._diagram import Cell, Diagram, Mesh
from ._griddata import griddata
from ._hierarchy import Hierarchy
from ._interpolator import Interpolator
from ._load import load
from ._native import __version__
from ._prepared import PreparedLevel
from ._refiner import Refiner
from ._weights import Weights

__all__ = [
    "Cell",
    "Class",
    "Decoder",
    "Diagram",
    "Hierarchy",
    "Interpolator",
    "Level",
    "Mesh",
    "PreparedLevel",
    "Refiner",
    "Transform",
    "Weights",
    "__version__",
    "build",
    "compress",
    "griddata",
    "load",
]

# Pickles name a class by its module, and only this one is promised to stay.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__

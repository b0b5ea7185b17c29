"""`compress`: a hierarchy of the fewest bytes."""

import os
import tempfile
from typing import Literal, Unpack

from numpy.typing import ArrayLike

from . import _native, _targets
from ._arrays import Progress
from ._hierarchy import Hierarchy
from ._reading import Path, Reading, native_input, reading_keywords


def compress(
    source: ArrayLike | Path,
    data: ArrayLike | None = None,
    /,
    *,
    error: _targets.Targets = None,
    norm: Literal["l1", "l2", "max"] = "max",
    bytes: _targets.Targets = None,
    effort: Literal["fast", "best"] = "fast",
    preview: bool = True,
    output: Path | None = None,
    progress: Progress = None,
    **reading: Unpack[Reading],
) -> Hierarchy:
    """Stores all samples in the fewest bytes: ``compress(path)``, ``compress(array)``, ``compress(positions, values)``.

    The keywords are the options of the command ``vorolod compress``, and the result is the file that it writes.
    Without a target nothing is lost. An array is read as its ``.npy`` file would be. An xarray ``DataArray`` or
    ``Dataset`` keeps its labels, which `Hierarchy.to_xarray` gives back.

    Parameters
    ----------
    error, bytes : number, str or sequence of them
        One of the two, with a level for each entry: tolerances like ``["1%", 0.5, 0]`` in the given ``norm``,
        or file lengths like ``[2000, "8k"]``.
    effort : str
        "best" finds better free sites, which matter where bytes are few.
    preview : bool
        Whether free sites may take 3% of the bytes, so that the first kilobyte shows something.
    output : path, optional
        The file to write, whole or not at all. From a path to a path, neither needs to fit in memory: the result is
        then the output as `load` opens it.
    progress : callable, optional
        Hears the share of the work that is done; an exception from it stops the work.
    **reading
        The options for reading, as for `build`.
    """
    keywords = reading_keywords("compress", reading) | {"norm": norm, "effort": effort, "preview": bool(preview)}
    keywords |= _targets.keywords("error", error) | _targets.keywords("bytes", bytes)
    given = native_input(source, data, reading, keywords)
    if not isinstance(given, str | os.PathLike):
        hierarchy = Hierarchy(_native.Levels.compress(given, keywords, progress))
        if output is not None:
            hierarchy.save(output)
        return hierarchy
    if output is None:
        # A large raster is streamed only from file to file.
        with tempfile.TemporaryDirectory(prefix="vorolod-", ignore_cleanup_errors=True) as folder:
            passing = os.path.join(folder, "compressed.vlod")
            return Hierarchy(_native.Levels.compress_file(given, passing, False, keywords, progress))
    if os.path.exists(output) and os.path.exists(given) and os.path.samefile(given, output):
        raise ValueError(f"{os.fspath(output)}: the output would overwrite the input; choose another name")
    return Hierarchy(_native.Levels.compress_file(given, output, True, keywords, progress))

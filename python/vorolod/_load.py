"""Hierarchies from paths, bytes and file objects."""

import io
import os
from functools import partial
from typing import Any, Protocol

from . import _native
from ._arrays import count
from ._hierarchy import Hierarchy
from ._reading import Path

# The caches of fsspec that read megabytes beyond each tile, as its default does. They are bypassed, except for a short
# file, which one request fetches about as soon as a part of it.
_READING_AHEAD = ("bytes", "readahead", "adaptive")
_SHORT_FILE = 1 << 20


class BinaryFile(Protocol):
    """What is needed of a file object."""

    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


def load(
    source: Path | bytes | bytearray | memoryview | BinaryFile,
    *,
    level: int | None = None,
    max_memory: int | None = None,
) -> Hierarchy:
    """Opens a ``.vlod`` file: a path, its bytes or a binary file object. If it is cut, its whole levels and a warning.

    The tiles of lattice levels stay in the file until a region needs them, and only then is a damaged one found.
    So a file object must stay open, and be left to the hierarchy, which calls it from other threads, one at a time.

    Parameters
    ----------
    level : int, optional
        The finer levels are neither read nor decoded.
    max_memory : int, optional
        The bytes that one step may need. A third of them bounds the cache of tiles.
    """
    if level is not None and level < 0:
        raise ValueError(f"level must be 0 or more, not {level}")
    limits = level, None if max_memory is None else count(max_memory, "max_memory")
    if isinstance(source, bytes | bytearray | memoryview):
        return Hierarchy(_native.Levels.from_bytes(bytes(source), *limits))
    if isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return Hierarchy(_native.Levels.load(source, *limits))
    return Hierarchy(_opened(source, *limits))


def _opened(file: Any, level: int | None, max_memory: int | None) -> _native.Levels:
    if isinstance(file, io.TextIOBase):
        raise TypeError('the file is open for text; open it with the mode "rb"')
    if not hasattr(file, "read"):
        raise TypeError(f"load takes a path, bytes or an open binary file, not {type(file).__name__}")
    if not hasattr(file, "seek") or (hasattr(file, "seekable") and not file.seekable()):
        return _native.Levels.from_bytes(bytes(file.read()), level, max_memory)
    file.seek(0, os.SEEK_END)
    length = file.tell()
    fetch = _fetch_past_cache if length > _SHORT_FILE else _fetch
    return _native.Levels.open(partial(fetch, file), length, level, max_memory)


def _fetch_past_cache(file: BinaryFile, start: int, length: int) -> bytes:
    # A file of fsspec has no cache once it is closed, and then says so itself.
    cache: Any = getattr(file, "cache", None)
    if getattr(cache, "name", None) in _READING_AHEAD and hasattr(cache, "fetcher"):
        return bytes(cache.fetcher(start, start + length))
    return _fetch(file, start, length)


def _fetch(file: BinaryFile, start: int, length: int) -> bytes:
    file.seek(start)
    return bytes(file.read(length))

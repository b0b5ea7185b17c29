"""Hierarchies from bytes that are still arriving."""

from . import _native
from ._arrays import count
from ._hierarchy import Hierarchy


class Decoder:
    """Takes the bytes of a ``.vlod`` file in pieces of any size, and gives each level as it completes.

    Parameters
    ----------
    max_memory : int, optional
        The bytes that one step may need, as for `load`.
    """

    def __init__(self, *, max_memory: int | None = None) -> None:
        self._native = _native.Decoder(None if max_memory is None else count(max_memory, "max_memory"))
        self._hierarchy: Hierarchy | None = None

    def feed(self, data: bytes | bytearray | memoryview) -> int:
        """Takes the next bytes, and returns how many levels they completed.

        Damage raises a ``ValueError``. The levels before it are still in `hierarchy`.
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError(f"feed takes bytes, not {type(data).__name__}")
        return self._native.feed(bytes(data))

    @property
    def hierarchy(self) -> Hierarchy | None:
        """The levels that are complete, once there is one. Later bytes give a new hierarchy, and never change this."""
        longer = self._native.beyond(0 if self._hierarchy is None else len(self._hierarchy.levels))
        if longer is not None:
            self._hierarchy = Hierarchy(longer)
        return self._hierarchy

    def finish(self) -> Hierarchy:
        """The hierarchy once the input has ended. A file that is cut short gives its complete levels and a warning."""
        return Hierarchy(self._native.finish())

"""The library's warnings as Python's."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Unlike `warnings.catch_warnings`, this leaves other threads alone.
_is_silenced = ContextVar("is_silenced", default=False)


@contextmanager
def silenced() -> Iterator[None]:
    """For samples whose warnings were raised when the user first gave them."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def warn(sentences: Iterable[str]) -> None:
    """Raises each as a ``UserWarning`` at the line that called into the package, however deep the call has gone."""
    if _is_silenced.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=level)

"""The command line's way to write levels, such as "2%" and "8k", as numbers."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

Targets: TypeAlias = float | str | Iterable[float | str] | None

_UNITS = {"%": 0.01, "k": 1e3, "K": 1e3, "M": 1e6}


def listed(given: Any) -> list[Any]:
    """One thing, several, or a text with commas."""
    if isinstance(given, str):
        return [part.strip() for part in given.split(",")]
    return list(given) if isinstance(given, Iterable) else [given]


def amount(given: float | str, keyword: str) -> float:
    unit = given[-1:] if isinstance(given, str) and given[-1:] in _UNITS else ""
    try:
        number = float(str(given)[:-1] if unit else given)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{keyword}: {given!r} is not a number") from None
    if not 0 <= number < math.inf:
        raise ValueError(f"{keyword} cannot be {given!r}")
    return number / 100 if unit == "%" else number * _UNITS.get(unit, 1)


def keywords(keyword: str, given: Targets) -> dict[str, list[float]]:
    """The targets, sorted into plain amounts and shares."""
    found: dict[str, list[float]] = {}
    for target in [] if given is None else listed(given):
        number, is_share = amount(target, keyword), str(target).endswith("%")
        if is_share and keyword == "bytes":
            raise ValueError(f"bytes must be a length, not {target!r}")
        if not is_share and keyword != "error":
            if abs(number - round(number)) > 1e-6:
                raise ValueError(f'{keyword} must be a whole number or a share like "2%", not {target!r}')
            number = round(number)
        found.setdefault(f"{keyword}_shares" if is_share else keyword, []).append(number)
    return found


def counts(points: Targets) -> list[int]:
    """The levels of sites that are chosen already, ascending."""
    found = keywords("points", points)
    if "points_shares" in found:
        raise ValueError("points must be counts of the given sites, not shares")
    return sorted({int(number) for number in found.get("points", [])})

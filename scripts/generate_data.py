"""Writes the generated fields of data/."""

import math
import random
import struct
from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "data"


def omega(side: int) -> bytes:
    waves = [math.sin((4 * index / (side - 1)) ** 2) for index in range(side)]
    header = f"{{'descr': '<f4', 'fortran_order': False, 'shape': ({side}, {side})}}".ljust(117) + "\n"
    values = struct.pack(f"<{side * side}f", *(y * x for y in waves for x in waves))
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header.encode() + values


def franke(x: float, y: float) -> float:
    x, y = 9 * x, 9 * y
    return (
        0.75 * math.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * math.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * math.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * math.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def main() -> None:
    (DATA / "omega.npy").write_bytes(omega(250))
    chance = random.Random(1)
    places = [(round(chance.random(), 4), round(chance.random(), 4)) for _ in range(2000)]
    rows = "".join(f"{x},{y},{franke(x, y):.5f}\n" for x, y in places)
    (DATA / "franke.csv").write_text("x,y,height\n" + rows)


if __name__ == "__main__":
    main()

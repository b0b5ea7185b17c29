"""The files in tests/frozen, which every release must read as they were written."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest

import vorolod
from vorolod import _chunks

FOLDER = Path(__file__).parents[2] / "tests" / "frozen"


def bowl(*shape):
    """Whole numbers, which are the same on every processor."""
    return sum((axis + 1) * at**2 for axis, at in enumerate(np.indices(shape)))


# The name of each chunk, with the bytes that it starts with, its array, and the codec's tolerance.
CHUNKS = {
    "constant": (b"C", np.full((3, 4), -2.5, "f4"), 0),
    "raw": (b"R", bowl(2, 3).astype("i2"), 0),
    "plane": (b"V", np.where(bowl(9, 12) % 17 == 3, np.nan, bowl(9, 12) / 8).astype("f4"), 0),
    "series": (b"V", bowl(41).astype("u2"), 0),
    "lossy": (b"V", bowl(5, 6, 7).astype("u1"), 2),
    "axes": (b"A", bowl(4, 3, 5, 6).astype("i4"), 0),
    "digits": (b"D", bowl(8, 9) * (2**50 + 3) - 2**62 + bowl(9, 8).T, 0),
    "digits-lossy": (b"D", bowl(8, 9).astype("u8") * 1001 + 2**63, 600),
    "huge-floats": (b"D", bowl(8, 9) * 2.0**1010, 0),
}


@pytest.mark.parametrize("name", CHUNKS)
def test_a_frozen_zarr_chunk_gives_its_array(name):
    (form, array, error), chunk = CHUNKS[name], (FOLDER / f"v2-zarr-{name}.chunk").read_bytes()
    found = _chunks.decode(chunk, array.shape, array.dtype)
    assert chunk.startswith(form)
    assert (found.shape, found.dtype) == (array.shape, array.dtype)
    if error:
        assert 0 < np.abs(found.astype(object) - array.astype(object)).max() <= error
    else:
        np.testing.assert_array_equal(found, array)


def test_each_form_of_chunk_is_frozen():
    forms = {value for value in vars(_chunks).values() if isinstance(value, bytes)}
    assert {form for form, _, _ in CHUNKS.values()} == forms


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.vlod")), ids=lambda file: file.stem)
def test_a_frozen_hierarchy_has_the_levels_and_the_values_of_its_record(file):
    loaded, levels = vorolod.load(file), json.loads(file.with_suffix(".json").read_text("utf-8"))["levels"]
    assert [(it.points, it.bytes) for it in loaded.levels] == [(it["points"], it["bytes"]) for it in levels]
    values = np.ascontiguousarray(loaded.sites()[1], "<f8")
    assert zlib.crc32(values.tobytes()) == levels[-1]["checksums"][1]

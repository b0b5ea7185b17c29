import base64
import json
import pickle
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vorolod


@pytest.fixture
def terrain():
    y, x = np.mgrid[:40, :50]
    return np.sin(x / 7) * np.cos(y / 5) * 100


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"points": [30, "5%"], "interpolant": "order2", "seed": 3}, "--points 30,5% --interpolant order2 --seed 3"),
        ({"error": "10%,8", "norm": "max", "scale": (1, 2)}, "--error 10%,8 --norm max --scale 1,2"),
        ({"bytes": ["0.3k", 500]}, "--bytes 0.3k,500"),
        ({"points": 40, "effort": "best", "values": "fitted"}, "--points 40 --effort best --values fitted"),
        ({"points": 60, "select": "threshold", "threshold": "120%"}, "--points 60 --select threshold --threshold 120%"),
    ],
)
def test_its_files_are_those_of_the_command_line(terrain, command, keywords, flags):
    np.save("in.npy", terrain)
    levels = json.loads(command(f"build in.npy -o theirs.vlod --json {flags}"))["levels"]
    built = vorolod.build(np.asfortranarray(terrain), **keywords)
    built.save(Path("ours.vlod"))
    assert bytes(built) == Path("ours.vlod").read_bytes() == Path("theirs.vlod").read_bytes()
    assert built == vorolod.build(Path("in.npy"), **keywords) == vorolod.load("theirs.vlod")
    assert [asdict(level) for level in built.levels] == levels
    assert_array_equal(built.errors["l2"], [level["l2"] for level in levels])


def test_it_renders_and_lists_sites_as_the_command_line_does(terrain, command):
    holed = np.ma.masked_greater(terrain, 90)
    built = vorolod.build(holed, points=[30, 200])
    built.save("in.vlod")
    for keywords, flags in [
        ({}, ""),
        ({"level": -2, "size": (21, 13), "fill": True}, "--level 1 --size 21x13 --fill"),
        ({"points": 99, "spacing": 2, "method": "discrete"}, "--points 99 --spacing 2 --method discrete"),
    ]:
        command(f"render in.vlod -o out.npy --device cpu --type float64 {flags}")
        assert_array_equal(built.render(**keywords), np.load("out.npy"))
    assert_array_equal(np.isnan(built.render()), holed.mask)
    command("export in.vlod -o out.csv --level 1")
    assert_array_equal(np.column_stack(built.sites(1)), np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, :3])
    assert_allclose(built.interpolator().grid((50, 40), bounds=(0, 0, 49, 39)), built.render(fill=True), atol=1e-3)


def test_scattered_samples_come_from_arrays_or_from_a_table(samples, write_csv, tmp_path):
    points, values = samples
    write_csv("in.csv", "other,north,east,<b>", values * 2, points[:, 1], points[:, 0], values)
    from_file = vorolod.build(tmp_path / "in.csv", coords="east,north", fields=[4], error="5%", norm="max")
    built = vorolod.build(points, values, error="5%", norm="max")
    assert_array_equal(built.sites()[0], from_file.sites()[0])
    assert np.abs(built.interpolator()(points) - values).max() <= 0.05 * np.ptp(values)
    assert (from_file.axes, from_file.fields, from_file.size) == (("east", "north"), ("<b>",), None)
    assert "200 rows" in from_file.notes[0]
    page = from_file._repr_html_()
    assert "&lt;b&gt;" in page
    assert page.count("<tr>") == 3
    assert base64.b64decode(re.search('base64,(.*?)"', page)[1]).startswith(b"\x89PNG")


def test_pictures_and_volumes(terrain, rng):
    picture = np.stack([terrain + 100, 100 - terrain, terrain * 0], axis=-1).astype(np.uint8)
    built = vorolod.build(picture, read_as="picture", points="10%")
    assert built.fields == ("r", "g", "b")
    assert_allclose(np.abs(built.render() - picture).mean() / 255, built.levels[-1].l1, rtol=1e-3)
    volume = rng.random((6, 7, 8))
    built = vorolod.build(volume, points="100%")
    assert (built.size, built.levels[0].points) == ((8, 7, 6), 8)
    assert_allclose(built.render(), volume, atol=1e-12)
    assert built.preview().startswith(b"\x89PNG")


def test_it_pickles_and_survives_a_cut_but_no_damage(terrain):
    built = vorolod.build(terrain, points=[20, 100])
    assert pickle.loads(pickle.dumps(built)).levels == built.levels
    with pytest.warns(UserWarning, match="level"):
        assert vorolod.load(bytes(built)[:-5]).levels == built.levels[:2]
    damaged = bytearray(bytes(built))
    damaged[-20] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        vorolod.load(damaged)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"points": 0.5}, ValueError, "whole number"),
        ({"points": -3}, ValueError, "cannot be"),
        ({"points": 1e30}, ValueError, "points"),
        ({"points": "many"}, ValueError, "not a number"),
        ({"points": 10, "error": 1}, ValueError, "."),
        ({"bytes": 5}, ValueError, "too few"),
        ({"interpolant": "farin"}, ValueError, "needs gradients"),
        ({"effort": "more"}, ValueError, "effort: 'more' is not one of"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": "one"}, TypeError, "seed"),
        ({"threshold": 2}, ValueError, "select"),
        ({"colour": "red"}, TypeError, "colour"),
    ],
)
def test_bad_options_name_their_cause(terrain, keywords, error, cause):
    with pytest.raises(error, match=cause):
        vorolod.build(terrain, **keywords)


def test_missing_things_are_named(terrain, tmp_path):
    for read in [vorolod.load, vorolod.build]:
        with pytest.raises(FileNotFoundError, match=r"lost\.bin"):
            read(tmp_path / "lost.bin")
    with pytest.raises(ValueError, match="shape"):
        vorolod.build(np.zeros(9))
    with pytest.raises(ValueError, match="no level 5"):
        vorolod.build(terrain, points=20).render(5)
    with pytest.warns(UserWarning, match="2000"):
        vorolod.build(terrain, points=5000)


@pytest.mark.parametrize(("name", "crs"), [("georeferenced", "EPSG:32632"), ("own-projection", None)])
def test_sites_lie_on_the_map_where_the_command_exports_them(command, tmp_path, name, crs):
    loaded = vorolod.load(Path(__file__).parents[2] / "tests" / "frozen" / f"v1-{name}.vlod")
    loaded.save(tmp_path / "a.vlod")
    command("export a.vlod -o a.csv")
    exported = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert_allclose(loaded.transform.to_map(loaded.sites()[0]), exported[:, :2], rtol=1e-14)
    assert loaded.crs == crs == json.loads(command("info a.vlod --json"))["crs"]


def test_load_stops_at_a_level_and_renders_do_not_mix(tmp_path):
    rows, columns = np.indices((40, 50))
    whole = vorolod.build(np.sin(rows / 5) * np.cos(columns / 7), points=[20, 200])
    whole.save(tmp_path / "a.vlod")
    grids = [whole.render(level=level) for level in (1, 2, 2, 1)]
    assert np.array_equal(grids[0], grids[3])
    assert np.array_equal(grids[1], grids[2])
    assert not np.allclose(grids[0], grids[1])
    for source in (tmp_path / "a.vlod", bytes(whole)):
        coarse = vorolod.load(source, level=1)
        assert coarse.levels == whole.levels[:2]
        np.testing.assert_allclose(coarse.render(), grids[0], atol=1e-5)


def test_a_build_beyond_the_memory_limit_is_refused():
    with pytest.raises(ValueError, match=r"building from 40000 samples needs about .* `max_memory` allows"):
        vorolod.build(np.indices((200, 200), np.uint8)[0], points=500, max_memory=300_000)

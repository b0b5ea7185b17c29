"""`compress`, and the levels that only it makes."""

import json
import pickle
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vorolod


@pytest.fixture
def terrain(rng):
    y, x = np.mgrid[:150, :300]
    return (np.sin(x / 17) * np.cos(y / 11) * 100 + rng.random(x.shape)).astype(np.float32)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"error": ["1%", 0.1, 0], "preview": False}, "--error 1%,0.1,0 --no-preview"),
        ({"error": 0.5, "norm": "l2", "scale": (1, 2)}, "--error 0.5 --norm l2 --scale 1,2"),
        ({"bytes": "0.1k", "effort": "best"}, "--bytes 0.1k --effort best"),
    ],
)
def test_its_files_are_those_of_the_command_line(terrain, command, keywords, flags):
    terrain = terrain[:30, :40] if "effort" in keywords else terrain
    np.save("in.npy", terrain)
    levels = json.loads(command(f"compress in.npy -o theirs.vlod --json {flags}"))["levels"]
    theirs = Path("theirs.vlod").read_bytes()
    for source in (np.asfortranarray(terrain), Path("in.npy")):
        made = vorolod.compress(source, **keywords)
        assert (bytes(made), [asdict(level) for level in made.levels]) == (theirs, levels)
        assert bytes(vorolod.compress(source, output="ours.vlod", **keywords)) == theirs
        assert Path("ours.vlod").read_bytes() == theirs
        Path("ours.vlod").unlink()


def test_a_file_beyond_an_eighth_of_the_memory_is_streamed(terrain, command):
    large, heard = np.tile(terrain.astype(np.float64), (8, 6)), []
    np.save("in.npy", large)
    made = vorolod.compress("in.npy", error=2, output="ours.vlod", max_memory=100_000_000, progress=heard.append)
    assert large.nbytes > 100_000_000 / 8
    assert (heard[-1], made.bytes_read < made.levels[-1].bytes) == (1, True)
    command("compress in.npy -o theirs.vlod --error 2 --max-memory 100000000")
    assert Path("ours.vlod").read_bytes() == Path("theirs.vlod").read_bytes()
    assert np.abs(vorolod.load("ours.vlod").render() - large).max() <= 2


def test_a_stopped_or_refused_call_leaves_no_file(terrain, tmp_path):
    np.save(source := tmp_path / "in.npy", terrain)
    with pytest.raises(ValueError, match="overwrite the input"):
        vorolod.compress(source, output=source)
    with pytest.raises(ValueError, match="mix errors and bytes"):
        vorolod.compress(source, error=1, bytes=1000, output=tmp_path / "out.vlod")
    with pytest.raises(FileNotFoundError, match="lost"):
        vorolod.compress(tmp_path / "lost.npy")
    with pytest.raises(TypeError, match=r"compress\(\) .* 'points'"):
        vorolod.compress(terrain, points=10)
    assert list(tmp_path.iterdir()) == [source]


def test_each_channel_keeps_its_gaps_and_infinities_without_a_warning(terrain):
    bands = np.stack([terrain, -terrain], axis=-1)
    bands[5:20, 7:30, 0], bands[40, 50, 1], bands[41, 50, 1] = np.nan, np.inf, -np.inf
    assert_array_equal(vorolod.compress(bands).render(), bands)


def test_a_table_keeps_every_row(samples, command, write_csv):
    points, values = samples
    write_csv("in.csv", "x,y,value", points, values)
    command("compress in.csv -o theirs.vlod --error 0.01")
    assert vorolod.compress("in.csv", error=0.01) == vorolod.load("theirs.vlod")
    made = vorolod.compress(points, values)
    assert sorted(np.column_stack(made.sites()).tolist()) == sorted(np.column_stack(samples).tolist())
    assert_allclose(made.sample(points), values, atol=1e-12)
    assert_allclose(vorolod.compress(points, values, error=0.01).sample(points), values, atol=0.01)


@pytest.mark.parametrize("has_hole", [False, True])
def test_every_level_renders_samples_and_pickles(terrain, command, rng, has_hole):
    if has_hole:
        terrain[60:70, 100:130] = np.nan
    made = vorolod.compress(terrain, error=[0.05, 0], output="in.vlod")
    assert made.levels[0].estimated
    assert has_hole or made.levels[0].spacing is None
    assert [(level.spacing, level.estimated) for level in made.levels[-2:]] == [(1, False)] * 2
    copy, at = pickle.loads(pickle.dumps(vorolod.load("in.vlod"))), rng.random((50, 2)) * [90, 149]
    for level in range(len(made.levels)):
        command(f"render in.vlod -o out.npy --device cpu --type float64 --level {level} --size 77x31")
        assert_array_equal(copy.render(level, size=(77, 31)), np.load("out.npy"))
        assert_allclose(made.sample(at, level=level), made.interpolator(level)(at), atol=1e-6)
    positions, values = made.sites()
    assert_array_equal(terrain[tuple(positions.astype(int).T[::-1])], values)
    assert len(values) == np.isfinite(terrain).sum()
    assert_array_equal(made.sample(np.arange(300), np.arange(150)[:, None]), terrain)
    assert np.isnan(made.sample([[110, 65], [-1, 0], [np.nan, 0]])).tolist() == [has_hole, True, True]
    assert np.isfinite(made.sample([[110, 65], [-1, 0]], fill=True, outside="extend")).all()
    assert made.preview().startswith(b"\x89PNG")
    assert "spacing" in repr(made)
    with pytest.raises(ValueError, match="outside: 'wrap' is not one of"):
        made.sample(at, outside="wrap")


def test_a_small_render_of_a_large_raster_takes_a_coarse_level(command):
    y, x = np.ogrid[:2900, :2900]
    made = vorolod.compress(((x * y) >> 16).astype(np.uint8), error=8, preview=False, output="in.vlod")
    command("render in.vlod -o out.npy --device cpu --type float64 --size 100x100")
    opened = vorolod.load("in.vlod")
    assert_array_equal(opened.render(size=(100, 100)), np.load("out.npy"))
    coarse = [level.spacing for level in made.levels].index(16)
    assert_array_equal(made.render(coarse, size=(100, 100)), np.load("out.npy"))


def test_antialiasing_greys_a_fine_pattern():
    made = vorolod.compress(np.indices((129, 129)).sum(axis=0) % 2 * 100)
    assert_array_equal(made.render(size=(17, 17)), 0)
    assert_allclose(made.render(size=(17, 17), antialias=True), 50, atol=5)


def test_straight_colours(rng):
    picture = rng.integers(0, 256, (20, 30, 4), np.uint8)
    picture[:5, :, 3] = 0
    made = vorolod.compress(picture, read_as="picture")
    assert_array_equal(made.render(straight_alpha=True), picture)
    assert_array_equal(made.sample(7, 2, straight_alpha=True), picture[2, 7])
    assert_allclose(made.render()[..., :3], picture[..., :3] * (picture[..., 3:] / 255), atol=1e-4)
    # Free sites hold colours that alpha has multiplied.
    picture[..., :3], picture[..., 3] = (200, 100, 50), np.arange(30) * 8
    built = vorolod.build(picture, read_as="picture", points=20, values="original").render(straight_alpha=True)
    assert_allclose(built[:, 1:, :3], picture[:, 1:, :3], atol=0.1)


def test_a_level_is_still_made_from_its_first_seven_fields():
    level = vorolod.Level(4, 50, 0.1, 0.2, 0.3, 14.0, "original")
    assert astuple(level) == (4, 50, 0.1, 0.2, 0.3, 14.0, "original", None, False)

"""Prepared levels, other types, grid files, streaming, and hierarchies of chosen sites."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

import vorolod


@pytest.fixture
def terrain():
    y, x = np.mgrid[:40, :50]
    return np.rint(120 + 100 * np.sin(x / 7) * np.cos(y / 5))


def test_a_prepared_level_renders_samples_and_pickles(terrain):
    hierarchy = vorolod.build(terrain, points=[30, 100])
    assert hierarchy.ranges == ((terrain.min(), terrain.max()),)
    level = pickle.loads(pickle.dumps(hierarchy.prepare(1, outside="extend")))
    assert np.abs(level.render() - terrain).max() / np.ptp(terrain) == pytest.approx(hierarchy.levels[1].max, rel=1e-4)
    assert level.sample(-5, 0) == terrain[0, 0]
    step = 1e-5
    across = [level.sample(20.3 + step * dx, 11.7 + step * dy) for dx, dy in [(1, 0), (-1, 0), (0, 1), (0, -1)]]
    assert np.allclose(level.gradients(20.3, 11.7), -np.diff(across)[::2] / (2 * step), atol=1e-5)
    linear = hierarchy.prepare(1, interpolant="linear")
    assert linear.sample(20.3, 11.7) == pytest.approx(LinearNDInterpolator(*hierarchy.sites(1))(20.3, 11.7))


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float16, np.float32, np.float64])
def test_other_types_are_the_rounded_grid(terrain, monkeypatch, dtype):
    monkeypatch.setattr("vorolod._typed._BAND_VALUES", 1)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    terrain[5:9, 5:9] = np.nan
    for hierarchy in vorolod.build(terrain, points=50), vorolod.compress(terrain):
        whole, heard = hierarchy.render(size=(20, 97), antialias=True), []
        expected = np.nan_to_num(np.rint(whole) if np.dtype(dtype).kind in "iu" else whole, nan=3).astype(dtype)
        found = hierarchy.render(size=(20, 97), antialias=True, dtype=dtype, fill_value=3, progress=heard.append)
        assert found.dtype == dtype
        assert np.array_equal(found, expected)
        assert heard == sorted(heard)
        assert heard[-1] == 1


def test_bytes_take_no_whole_grid_of_doubles_and_clamp_overshoot(monkeypatch):
    points = np.array([[0, 0], [1, 0], [0, 1], [1, 1], [0.4, 0.5], [0.6, 0.5]])
    field = vorolod.Interpolator(points, [0, 255, 0, 255, 255, 0], interpolant="farin")
    whole = field.grid((40, 40))
    assert whole.min() < -1
    assert np.array_equal(field.grid((40, 40), dtype="uint8"), np.clip(np.rint(whole), 0, 255))
    monkeypatch.setattr("vorolod._typed._BAND_VALUES", 1)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    parts, render = [], field._render
    monkeypatch.setattr(field, "_render", lambda nodes, part, *rest: parts.append(part) or render(nodes, part, *rest))
    field.grid((10, 65), dtype="uint8")
    assert parts == [[(0, 10), (0, 32)], [(0, 10), (32, 65)]]


def test_types_that_would_lose_values_are_refused(samples, terrain):
    hierarchy, field = vorolod.build(terrain, points=20), vorolod.Interpolator(*samples)
    with pytest.raises(ValueError, match="int8 cannot hold"):
        hierarchy.render(dtype=np.int8)
    with pytest.raises(ValueError, match="cannot hold the fill_value -1"):
        hierarchy.render(dtype=np.uint8, fill_value=-1)
    with pytest.raises(ValueError, match="give a fill_value"):
        field.grid((9, 9), dtype=np.int16)
    with pytest.raises(ValueError, match="cannot have the size"):
        hierarchy.render(size=(0, 5), dtype=np.uint8)
    for dtype in bool, complex, str:
        with pytest.raises(TypeError, match="dtype"):
            field.grid((9, 9), dtype=dtype)


def test_grid_files_are_those_of_the_command_line(command, write_csv, samples, terrain):
    hierarchy = vorolod.build(terrain, points=[30, 100])
    hierarchy.save("a.vlod")
    write_csv("a.csv", "x,y,depth", *samples)
    for extension in "tif", "png", "nc":
        command(f"render a.vlod -o a.{extension} --level 1 --size 30x20 --type uint8")
        hierarchy.write_grid(f"b.{extension}", 1, size=(30, 20), dtype="uint8")
        assert Path(f"a.{extension}").read_bytes() == Path(f"b.{extension}").read_bytes()
    command("grid a.csv -o a.tif --spacing 0.05 --crs EPSG:32633")
    vorolod.Interpolator(*samples).write_grid("b.tif", spacing=0.05, crs=32633, fields="depth")
    assert Path("a.tif").read_bytes() == Path("b.tif").read_bytes()
    with pytest.warns(UserWarning, match="no node has a value"):
        hierarchy.write_grid("b.npy", bounds=(-9, -9, -1, -1))
    with pytest.raises(ValueError, match="`quality` is for a"):
        hierarchy.write_grid("b.png", quality=50)


def test_columns_with_other_gaps_are_written_as_they_are_gridded(rng, tmp_path):
    points, values = rng.random((60, 2)), rng.random((60, 3))
    values[:30, 1] = np.nan
    field = vorolod.Interpolator(points, values)
    field.write_grid(tmp_path / "a.nc", (12, 9), fields=["a", "b", "c"], dtype=float)
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        order = np.argsort(file["y"][:])
        written = np.stack([file[name][:].filled(np.nan)[order] for name in "abc"], axis=-1)
    assert np.allclose(written, field.grid((12, 9)), equal_nan=True)


def test_a_decoder_gives_each_level_at_its_last_byte(terrain):
    sent = vorolod.build(terrain, points=[30, 100])
    file, decoder = bytes(sent), vorolod.Decoder()
    assert decoder.hierarchy is None
    seen = [(end + 1, decoder.hierarchy) for end in range(len(file)) if decoder.feed(file[end : end + 1])]
    assert [end for end, _ in seen] == [level.bytes for level in sent.levels]
    assert [hierarchy.levels for _, hierarchy in seen] == [sent.levels[:count] for count in (1, 2, 3)]
    assert np.array_equal(seen[1][1].render(), sent.render(1))
    assert decoder.finish() == sent

    cut, damaged = vorolod.Decoder(), vorolod.Decoder()
    cut.feed(memoryview(file)[:-1])
    with pytest.warns(UserWarning, match="cut short"):
        assert len(cut.finish().levels) == 2
    with pytest.raises(ValueError, match="level 2 is damaged"):
        damaged.feed(file[:-9] + bytes(9))
    assert len(damaged.hierarchy.levels) == 2


def test_a_refiner_steps_from_any_thread_to_the_file_of_a_build(terrain):
    refiner = vorolod.Refiner(terrain)
    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(refiner.step, [12] * 8)) == 96
    built = vorolod.build(terrain, points=[30, 100])
    assert refiner.points == 100
    assert refiner.hierarchy(points=30) == built
    assert refiner.errors["l2"] == pytest.approx(built.levels[-1].l2, rel=1e-4)
    assert all(map(np.array_equal, refiner.sites(), built.sites()))
    assert vorolod.Refiner(terrain[:3, :3]).step(100) == 5


def test_own_sites_are_measured_at_all_samples(terrain, samples):
    sites = np.array([[x, y] for x in (0, 12, 25, 37, 49) for y in (0, 20, 39)])
    hierarchy = vorolod.build(terrain, sites=sites, points=6)
    assert [level.points for level in hierarchy.levels] == [4, 8, 15]
    truth = vorolod.Interpolator(sites, terrain[sites[:, 1], sites[:, 0]]).grid((50, 40)) - terrain
    assert hierarchy.levels[-1].l1 == pytest.approx(np.abs(truth).mean() / np.ptp(terrain), rel=1e-4)
    with pytest.warns(UserWarning, match="1 of the 4 sites of level 0"):
        vorolod.build(terrain, sites=sites[1:])
    alone = vorolod.build(*samples, sites="all", points=50)
    assert alone.levels[1].max > 0.01 > 1e-6 > alone.levels[2].max
    for keywords, cause in [
        ({"sites": sites + 0.5}, "whole columns and rows"),
        ({"sites": np.zeros((4, 3))}, "3 coordinates"),
        ({"sites": sites, "error": 1}, "for choosing sites"),
        ({"sites": sites, "points": "5%"}, "not shares"),
    ]:
        with pytest.raises(ValueError, match=cause):
            vorolod.build(terrain, **keywords)

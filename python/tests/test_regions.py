"""Hierarchies that leave their tiles in a file: at a path, in a file object, or on a server."""

import io
import multiprocessing
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fsspec
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vorolod

SIDE = 1536


@pytest.fixture(scope="module")
def raster():
    y, x = np.ogrid[:SIDE, :SIDE]
    noise = np.random.default_rng(0).integers(0, 32, (SIDE, SIDE))
    return (1000 + 500 * np.sin(x / 90) * np.cos(y / 70) + noise).astype(np.uint16)


@pytest.fixture(scope="module")
def file(raster):
    return bytes(vorolod.compress(raster))


def assert_window(hierarchy, raster, x=40, y=60):
    window = hierarchy.render(size=(100, 100), bounds=(x, y, x + 99, y + 99))
    assert_array_equal(window, raster[y : y + 100, x : x + 100])


@pytest.fixture
def server(file):
    """The file's address, and the length of each answer."""
    sent = []

    class Ranges(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            self.send_header("Content-Length", len(file))
            self.end_headers()

        def do_GET(self):
            first, last = map(int, re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"]).groups())
            body = file[first : last + 1]
            sent.append(len(body))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{len(file)}")
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as running:
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{running.server_port}/a.vlod", sent
        running.shutdown()


@pytest.mark.parametrize("cache", [None, "readahead", "adaptive", "none"])
def test_a_window_over_http_takes_few_bytes_and_requests(server, file, raster, cache):
    address, sent = server
    with fsspec.filesystem("http").open(address, cache_type=cache) as remote:
        hierarchy = vorolod.load(remote)
        assert sum(sent) < len(file) / 20
        assert len(sent) <= len(hierarchy.levels) + 2
        sent_before = len(sent)
        assert_window(hierarchy, raster)
        assert sum(sent) == hierarchy.bytes_read < len(file) / 8
        assert len(sent) - sent_before <= 6
        sent.clear()
        assert_window(hierarchy, raster, 50, 70)
        assert sent == []
    with pytest.raises(ValueError, match="closed file"):
        assert_window(hierarchy, raster, 1000, 1000)


def test_a_path_is_read_as_little_and_names_a_damaged_tile(file, raster, tmp_path):
    damaged = bytearray(file)
    damaged[-100] ^= 1
    (path := tmp_path / "a.vlod").write_bytes(damaged)
    hierarchy = vorolod.load(path)
    with pytest.raises(ValueError, match=r"a\.vlod: .* tile \d+, of columns"):
        hierarchy.sample(SIDE - 1, SIDE - 1)
    assert_window(hierarchy, raster)
    assert hierarchy in {hierarchy}
    assert hierarchy.bytes_read < len(file) / 3
    with pytest.raises(ValueError, match="tile"):
        vorolod.load(damaged)


def test_it_saves_over_its_own_file_and_stops_at_a_level(file, raster, tmp_path):
    (path := tmp_path / "a.vlod").write_bytes(file)
    hierarchy = vorolod.load(path)
    hierarchy.save(path)
    assert path.read_bytes() == bytes(hierarchy) == file
    assert_window(hierarchy, raster)
    last = len(hierarchy.levels) - 2
    assert bytes(vorolod.load(io.BytesIO(file), level=last)) == file[: hierarchy.levels[last].bytes]
    with pytest.warns(UserWarning, match="cut short"):
        assert vorolod.load(io.BytesIO(file[:-1])).levels == hierarchy.levels[:-1]


class Failing(io.BytesIO):
    failure = None

    def read(self, size):
        if self.failure:
            raise self.failure
        return super().read(size)


@pytest.mark.parametrize("failure", [InterruptedError(), FileNotFoundError(2, "gone"), EOFError(), KeyboardInterrupt()])
def test_an_exception_of_the_file_comes_back_as_itself(file, raster, tmp_path, failure):
    source = Failing(file)
    hierarchy, source.failure = vorolod.load(source), failure
    for read in [
        lambda: vorolod.load(source),
        hierarchy.render,
        hierarchy.sites,
        hierarchy.preview,
        lambda: hierarchy.sample(1, 1),
        lambda: hierarchy.save(tmp_path / "a.vlod"),
        lambda: bytes(hierarchy),
    ]:
        with pytest.raises(type(failure)) as caught:
            read()
        assert caught.value is failure
    source.failure = None
    assert_window(hierarchy, raster)
    assert list(tmp_path.iterdir()) == []


def test_threads_share_a_file_that_gives_little_at_a_time(file, raster):
    class Trickling(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 1000))

    hierarchy = vorolod.load(Trickling(file))
    with ThreadPoolExecutor(6) as threads:
        windows = [threads.submit(assert_window, hierarchy, raster, x, x) for x in range(0, 1400, 280)]
        assert threads.submit(bytes, hierarchy).result(timeout=60) == file
        for window in windows:
            window.result(timeout=60)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_forked_children_share_an_open_path(file, raster, tmp_path):
    (tmp_path / "a.vlod").write_bytes(file)
    hierarchy, context = vorolod.load(tmp_path / "a.vlod"), multiprocessing.get_context("fork")
    children = [context.Process(target=assert_window, args=(hierarchy, raster, x, x), daemon=True) for x in (0, 900)]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
    assert [child.exitcode for child in children] == [0, 0]


def test_other_things_to_load(file):
    class Stream(io.BytesIO):
        def seekable(self):
            return False

    class Generous(io.BytesIO):
        def read(self, size):
            return super().read(size + 1)

    assert vorolod.load(Stream(file)).bytes_read == len(file)
    for source, error, cause in [
        (io.StringIO("VLOD"), TypeError, "rb"),
        (5, TypeError, "not int"),
        (io.BytesIO(b"something else"), ValueError, "not a .vlod"),
        (Generous(file), ValueError, "the file gave"),
    ]:
        with pytest.raises(error, match=cause):
            vorolod.load(source)
    with pytest.raises(ValueError, match="`max_memory`"):
        vorolod.load(io.BytesIO(file), max_memory=10_000).sample(1, 1)

"""Progress, Ctrl-C, threads and forks. A listener is called while the work runs, so nothing here is timed."""

import multiprocessing
import signal
import threading
import time

import numpy as np
import pytest

import vorolod


def build_for_minutes(progress):
    vorolod.build(np.random.default_rng(0).random((1200, 1200)), points="30%", effort="best", progress=progress)


def test_progress_rises_to_one_on_the_calling_thread(samples):
    heard = []
    field = vorolod.Interpolator(*samples)
    field.grid((3000, 3000), progress=lambda done: heard.append((done, threading.get_ident())))
    assert heard == sorted(heard)
    assert heard[-1] == (1.0, threading.get_ident())


def test_an_exception_of_the_listener_stops_the_work():
    def refuse(done):
        raise InterruptedError(done)

    with pytest.raises(InterruptedError) as caught:
        build_for_minutes(refuse)
    assert caught.value.args[0] < 1


def test_another_thread_runs_meanwhile_and_its_ctrl_c_is_heard(samples):
    heard = []

    def press():
        while not heard:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    # A shell starts its background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    # A list's own method runs no bytecode, so Python neither switches threads nor hears signals in it.
    with pytest.raises(KeyboardInterrupt):
        build_for_minutes(heard.append)
    signal.signal(signal.SIGINT, before)
    assert max(heard) < 1
    assert np.isfinite(vorolod.griddata(*samples, (0.5, 0.5)))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own(samples):
    field = vorolod.Interpolator(*samples)
    expected = field.grid((200, 200))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(field.grid, [(200, 200)]).get(timeout=60), expected)

"""Labels that are never blended."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vorolod


def test_a_segmentation_keeps_its_labels_and_states_the_share_of_wrong_ones():
    y, x = np.mgrid[:60, :80]
    labels = np.array([3, 5000, 70_000], np.int32)[(x * x // 90 + y) // 17 % 3]
    built = vorolod.build(labels, read_as="classes", error=["10%", 0])
    assert list(built.classes) == [3, 5000, 70_000]
    assert len({each.colour for each in built.classes.values()}) == 3
    assert built.levels[1].l1 == pytest.approx(np.mean(built.render(1) != labels), rel=1e-3)
    assert_array_equal(built.render(), labels)
    assert_array_equal(vorolod.compress(labels, read_as="classes").render(), labels)
    assert vorolod.build(labels).classes is None


def test_scattered_labels_at_one_position_are_not_averaged():
    built = vorolod.build([[0, 0], [0, 0], [1, 0], [0, 1]], [10, 12, 20, 20], read_as="classes")
    assert list(built.classes) == [10, 20]

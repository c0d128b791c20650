"""Where on its way a robot is taken to be."""

import numpy as np
import pytest

from phm_bt.ros.nav2.path_ahead import PathAhead
from phm_bt.routing.paths import length_m


@pytest.mark.parametrize("points", [2, 201])
def test_a_robot_that_sways_on_its_way_out_is_never_placed_on_the_way_back(points):
    out = np.linspace((0.0, 0.0), (10.0, 0.0), points)
    ahead = PathAhead(np.vstack([out, out[::-1] + np.array([0.0, 0.05])]), 1.0)
    for step, driven_m in enumerate(np.arange(0.0, 20.0, 0.1)):
        x_m = min(10.0 - abs(10.0 - driven_m), 9.8)  # it turns a little early
        ahead.move_to((x_m, 0.1 * (-1) ** step))
        assert -0.3 < length_m(ahead.remaining()) - (20.0 - driven_m) < 1.5, driven_m


def test_a_piece_of_the_way_counts_once_the_feedback_measures_it():
    ahead = PathAhead(np.array([[0.0, 0.0], [20.0, 0.0]]), 1.0)
    bend = np.array([[0.0, 0.0], [3.0, 4.0], [6.0, 0.0]])
    assert not ahead.on_plan(bend, [(20.0, 0.0)])
    ahead.on_distance(20.0)  # someone else asked the planner
    assert length_m(ahead.remaining()) == pytest.approx(20.0)
    ahead.on_distance(10.0)
    assert length_m(ahead.remaining()) == pytest.approx(24.0)

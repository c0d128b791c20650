"""In observe mode the stock TurtleBot3 drives every goal, and the decisions say what would be."""

import pytest

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from support import behind_gate


@pytest.mark.launch_test
def generate_test_description():
    return stock.description(mode="observe")


class TestStockObserved(stock.OnTheStockBringup, behind_gate.Observing):
    nav2_at = ""

"""No goal goes round the gate when Nav2's own bringup runs in a namespace."""

import pytest

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
import yaml
from support import behind_gate
from support.bystander import SCRIPTED

NAMESPACE = "tug_2"


@pytest.mark.launch_test
def generate_test_description():
    parameters = yaml.safe_dump(stock.parameters())
    for topic in ("/scan", "/odom", "/local_costmap/"):  # as Nav2's multi-robot parameters do it
        parameters = parameters.replace(f": {topic}", f": <robot_namespace>{topic}")
    return stock.description(
        launch=str(SCRIPTED / "namespaced.launch.py"),
        params_file=stock.write("namespaced.yaml", parameters),
        namespace=NAMESPACE,
    )


class TestStockNamespace(stock.OnTheStockBringup, behind_gate.NothingGoesRound):
    namespace = NAMESPACE

    test_the_lowest_limit_wins = behind_gate.Limits.test_the_lowest_limit_of_several_writers_wins

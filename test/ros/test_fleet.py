"""Three ATVs of different wear, each with its own server and tree, and a dispatcher, over DDS."""

import contextlib
import json
import signal
import time

import pytest
from support.ros import require_ros

require_ros()

from phm_bt_interfaces.action import RunTask  # noqa: E402
from phm_bt_interfaces.msg import TreeStatus  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from support.contexts import add_node, own_executor  # noqa: E402

from phm_bt.ros.messages.tree_messages import task_to_msg  # noqa: E402
from phm_bt.ros.sim.demo import node_process, server_parameters  # noqa: E402
from phm_bt.sim.scenario import load_scenario  # noqa: E402
from phm_bt.tree.interfaces import Stop, Task  # noqa: E402

AGES_H = {"new": 0, "used": 1200, "worn": 2400}


class Plant:
    def __init__(self, stack, folder):
        self.trees, self.servers, self.status = {}, {}, {}
        self.executor = stack.enter_context(own_executor())
        node = add_node(self.executor, "plant", namespace="fleet")
        for name, age_h in AGES_H.items():
            path, ages = folder / f"{name}.yaml", {"bearing_left": age_h, "bearing_right": age_h}
            path.write_text(json.dumps({"format": 1, "orders": [], "start": {"age_h": ages}}))
            self.scenario = load_scenario(path)
            remaps = ("-r", f"__ns:=/fleet/{name}", "-r", f"/clock:=/fleet/{name}/clock")
            settings = server_parameters(self.scenario, folder / f"{name}.db")
            self.servers[name] = stack.enter_context(
                node_process("reliability_server", settings, *remaps)
            )
            settings = {"scenario": str(path), "speed": 2.0}
            self.trees[name] = stack.enter_context(
                node_process("simulated_robot", settings, *remaps)
            )
            node.create_subscription(
                TreeStatus, f"{name}/tree_status", lambda m, n=name: self.status.update({n: m}), 1
            )
        settings = {"robots": ",".join(AGES_H), "timeout_s": 4.0}
        stack.enter_context(node_process("fleet_dispatcher", settings, "-r", "__ns:=/fleet"))
        self.client = ActionClient(node, RunTask, "run_task")
        self.until(self.client.server_is_ready)

    def until(self, condition, within_s=120):
        deadline_s = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < deadline_s
            self.executor.spin_once(timeout_sec=0.1)

    def settle(self, names):
        """Until these have been ready for long enough that the dispatcher has heard so too."""
        since_s = time.monotonic()

        def steady():
            nonlocal since_s
            if not all(name in self.status and self.status[name].ready for name in names):
                since_s = time.monotonic()
            return time.monotonic() - since_s > 2.0

        self.until(steady)

    def order(self, name, stops, payload_kg):
        places = tuple(Stop(stop, self.scenario.site.place(stop)) for stop in stops)
        sent = self.client.send_goal_async(
            RunTask.Goal(task=task_to_msg(Task(name, places, payload_kg)))
        )
        self.until(sent.done)
        return sent.result().get_result_async()

    def result(self, future):
        self.until(future.done)
        return future.result().result


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Plant(stack, tmp_path_factory.mktemp("fleet"))


def test_the_fittest_robot_gets_the_task_and_hands_it_over_when_it_stops(plant):
    plant.settle(AGES_H)
    first = plant.result(plant.order("a", ["packing", "dispatch"], 200.0))
    assert (first.ending, first.reason, first.delivered_kg) == (
        "delivered",
        "new delivered it.",
        200,
    )

    plant.settle(AGES_H)
    second = plant.order("b", ["intake", "inspection"], 200.0)
    plant.until(lambda: plant.status["new"].task == "b")
    plant.trees["new"].send_signal(signal.SIGTERM)
    second = plant.result(second)
    assert (second.reason, second.delivered_kg) == ("used delivered it.", 200)
    assert plant.status["worn"].position.tolist() == [0.7, 1.5]

    plant.settle(["used", "worn"])
    plant.servers["used"].kill()
    third = plant.result(plant.order("c", ["packing", "dispatch"], 50.0))
    assert (third.reason, third.delivered_kg) == ("worn delivered it.", 50)

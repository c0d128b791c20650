"""Our behaviours in a plain py_trees tree, set up with a node."""

# ruff: noqa: E402
import time

from support.ros import require_ros

require_ros()

from geometry_msgs.msg import PoseStamped
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.composites import Sequence
from py_trees.trees import BehaviourTree
from support.contexts import add_node, own_executor

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.sim.demo import node_process
from phm_bt_behaviours import ChooseRoute, PotcAtLeast

MODEL = "format: 1\nparts: {motor: {life: {law: exponential, mttf_h: 1000}}}"


def test_a_tree_that_starts_before_the_service_waits_for_it(tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    Blackboard.set("goal", pose_to_msg((36.0, 0.0, 0.0), "map"))
    choose = ChooseRoute("c", goal="goal", min_potc=0.999, route="route", timeout_s=60)
    gate = PotcAtLeast("p", goal="route", min_potc=0.999, value="potc", max_age_s=30)
    tree = BehaviourTree(Sequence("s", True, [choose, gate]))
    with own_executor() as executor:
        node = add_node(executor, "mine")
        poses = node.create_publisher(PoseStamped, "robot_pose", 1)
        tree.setup(node=node)
        tree.tick()
        assert tree.root.status is Status.RUNNING
        with node_process(
            "reliability_server", {"model": str(tmp_path / "m.yaml"), "store": "none"}
        ):
            deadline_s = time.monotonic() + 90.0
            while tree.root.status is Status.RUNNING and time.monotonic() < deadline_s:
                poses.publish(pose_to_msg((0.0, 0.0, 0.0), "map"))
                executor.spin_once(timeout_sec=0.05)
                tree.tick()
    route, potc = Blackboard.get("route"), Blackboard.storage.get("/potc")
    Blackboard.clear()
    assert tree.root.status is Status.SUCCESS, tree.root.tip().feedback_message
    assert route.poses[-1].pose.position.x == 36.0
    assert abs(1.0 - potc - 1e-5) < 1e-9  # 36 s at 1 m/s, of 1,000 h

"""A yard for the Nav2 tests: its files, its processes, and a node that watches from outside.

Import it after `require_nav2`.
"""

import contextlib
import gc
import math
import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import rclpy
from action_msgs.msg import GoalStatusArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateToPose
from nav2_msgs.srv import ManageLifecycleNodes
from nav_msgs.msg import Odometry
from phm_bt_interfaces import msg
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import Temperature
from support.contexts import add_node, own_executor
from tf2_msgs.msg import TFMessage

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.health_tree import EnforcingTree
from phm_bt.ros.nav2.vias import Pose
from phm_bt.ros.nodes import LATCHED, RECORDS, SplitNode
from phm_bt.routing.maps import save_map
from phm_bt.routing.queries import Leg
from phm_bt.routing.site import load_site

YARD = Path(__file__).parents[1] / "ros" / "nav2" / "yard"
BASE, FAR = (1.0, 1.5), (13.0, 1.5)
PATIENCE_S = 60.0


def _rest():
    time.sleep(0.02)


def _drop_old_participants():
    """Otherwise DDS tears down an earlier test's endpoints in the midst of the next discovery."""
    gc.collect()


def wait(until, spin=_rest):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := until()):
        assert time.monotonic() < deadline_s, f"still waiting after {PATIENCE_S:g} s"
        spin()
    return value


def lay_out(folder):
    for name in ("site.yaml", "model.yaml", "tree.xml"):
        shutil.copy(YARD / name, folder)
    save_map(load_site(folder / "site.yaml").map, folder / "map.yaml")
    return folder


@contextlib.contextmanager
def process(*command, **options):
    """Ends it, and all that it started."""
    env = {**os.environ, "PYTHONUNBUFFERED": "1", **options.pop("env", {})}
    child = subprocess.Popen(list(map(str, command)), start_new_session=True, env=env, **options)
    try:
        yield child
    finally:
        child.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(20.0)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


@contextlib.contextmanager
def spinning(name):
    """A node with a context and a thread of its own."""
    _drop_old_participants()
    done = threading.Event()

    def spin():
        while not done.is_set():
            executor.spin_once(timeout_sec=0.05)

    with own_executor() as executor:
        node = add_node(executor, name, start_parameter_services=False)
        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        try:
            yield node
        finally:
            done.set()
            thread.join(10.0)


class Observer:
    """Feeds the sensors, and notes where the simulator really puts the robot."""

    def __init__(self, node):
        self.node, self.motor_c, self.status, self.health = node, 25.0, None, None
        self.track, self.decisions, self.drives, self.frames = [], [], {}, {}
        self._old_drives = set()
        node.create_subscription(TFMessage, "tf", self._on_tf, 50)
        node.create_subscription(msg.Decision, "decisions", self.decisions.append, RECORDS)
        for kind, topic, name in (
            (msg.TreeStatus, "tree_status", "status"),
            (msg.Health, "health", "health"),
        ):
            node.create_subscription(kind, topic, lambda m, n=name: setattr(self, n, m), LATCHED)
        for name in ("navigate_to_pose", "navigate_through_poses"):
            topic = f"{name}/_action/status"
            node.create_subscription(GoalStatusArray, topic, self._on_drives, RECORDS)
        self._odometry = node.create_publisher(Odometry, "wheel_odom", 1)
        self._motor = node.create_publisher(Temperature, "motor_temperature", 1)
        self._placer = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self._gate = self._on_its_thread(
            lambda: ActionClient(node, NavigateToPose, "health/navigate_to_pose"), _rest
        )
        node.create_timer(0.2, self._sense)

    @property
    def position(self):
        return tuple(self.track[-1][1:]) if self.track else (math.inf, math.inf)

    @property
    def points(self):
        return np.array(self.track)[:, 1:]

    @property
    def yaw_rad(self):
        return np.angle(self.frames["odom"][1] * self.frames["base_link"][1])

    def is_near(self, point):
        return math.dist(self.position, point) < 0.5

    def is_still(self):
        recent = np.array(self.track[-30:])
        return len(recent) == 30 and not np.ptp(recent[:, 1:], axis=0).any()

    def speed_mps(self, over_s):
        recent = np.array([row for row in self.track[-500:] if row[0] > self.track[-1][0] - over_s])
        return np.hypot(*np.diff(recent[:, 1:], axis=0).T).sum() / np.ptp(recent[:, 0])

    def nudge(self, point):
        message = PoseWithCovarianceStamped()
        message.pose.pose = pose_to_msg(Pose(*point, 0.0), "map").pose
        self._placer.publish(message)

    def place(self, point):
        def ask():
            self.nudge(point)
            time.sleep(0.2)

        wait(lambda: math.dist(self.position, point) < 0.01 and abs(self.yaw_rad) < 0.01, ask)

    def start_afresh(self, point=BASE):
        self.motor_c = 25.0
        wait(self.is_still)
        self.place(point)
        wait(lambda: self.health and not self.health.unknown and self.motor_is(25.0))
        self._old_drives.update(self.drives)
        for record in (self.decisions, self.drives):
            record.clear()
        self.afresh_s = time.time()
        del self.track[:-1]

    def motor_is(self, celsius):
        readings = dict(zip(self.health.input_name, self.health.input_value, strict=True))
        return readings["motor_temperature"] == celsius

    def call(self, kind, name, spin=_rest, **fields):
        client = self.node.create_client(kind, name)
        wait(client.service_is_ready, spin)
        time.sleep(0.3)  # DDS may lose the reply to a client that it has only just met
        answer = client.call_async(kind.Request(**fields))
        wait(answer.done, spin)
        return answer.result()

    def send(self, point, frame="map", spin=_rest, **fields):
        """Gives the goal's handle, with the `result` to come and the `feedback` so far."""
        wait(self._gate.server_is_ready, spin)
        feedback, pose = [], pose_to_msg(Pose(*point, 0.0), frame)
        pose.header.stamp = self.node.get_clock().now().to_msg()
        request = NavigateToPose.Goal(pose=pose, **fields)
        answer = self._on_its_thread(
            lambda: self._gate.send_goal_async(request, lambda m: feedback.append(m.feedback)), spin
        )
        wait(answer.done, spin)
        handle = answer.result()
        handle.result = self._on_its_thread(handle.get_result_async, spin)
        handle.feedback = feedback
        return handle

    def _on_its_thread(self, call, spin):
        """From another thread, rclpy may use a half-made client, or take a reply too early."""
        results = []
        self.node.executor.create_task(lambda: results.append(call()))
        return wait(lambda: results, spin)[0]

    def _sense(self):
        self._odometry.publish(Odometry())
        self._motor.publish(Temperature(temperature=self.motor_c))

    def _on_drives(self, message):
        for each in message.status_list:
            if (goal_id := bytes(each.goal_info.goal_id.uuid)) not in self._old_drives:
                self.drives[goal_id] = each.status

    def _on_tf(self, message):
        for each in message.transforms:
            place, turn = each.transform.translation, each.transform.rotation
            heading = complex(turn.w, turn.z) ** 2
            self.frames[each.child_frame_id] = complex(place.x, place.y), heading
            if each.child_frame_id == "base_link" and "odom" in self.frames:
                origin, heading = self.frames["odom"]
                here = origin + heading * complex(place.x, place.y)
                time_s = each.header.stamp.sec + each.header.stamp.nanosec / 1e9
                self.track.append((time_s, here.real, here.imag))


@contextlib.contextmanager
def nav2(folder, gate=False):
    """Starts Nav2 with the robot at its base, and gives an Observer."""
    arguments = {"map": folder / "map.yaml", "model": folder / "model.yaml", "gate": gate}
    command = [
        "ros2",
        "launch",
        YARD / "nav2.launch.py",
        *(f"{k}:={v}" for k, v in arguments.items()),
    ]
    with (
        (folder / "launch.log").open("w") as log,
        process(*command, stdout=log, stderr=log, env={"ROS_HOME": str(folder)}),
        spinning("observer") as node,
    ):
        observer = Observer(node)
        observer.place(BASE)
        assert observer.call(ManageLifecycleNodes, "lifecycle_manager/manage_nodes").success
        yield observer


class TreeHere(EnforcingTree):
    """health_tree in the test's own thread. It ticks only within `until`."""

    def __init__(self):
        self.node, self.executor = SplitNode("health_tree"), SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.ticks, self.decisions = [], []
        super().__init__(self.node)
        self.host.listeners.append(self.decisions.append)

    def tick(self):
        wall_s, cpu_s = time.monotonic(), time.thread_time()
        super().tick()
        took = time.monotonic() - wall_s, time.thread_time() - cpu_s
        self.ticks.append((*took, self.navigator.position()))

    def drive(self, path):
        return self.navigator.drive(Leg(np.array(path), 1.0))

    def spin(self):
        self.executor.spin_once(timeout_sec=0.02)

    def until(self, condition):
        return wait(condition, self.spin)

    def run_for(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.until(lambda: time.monotonic() > end_s)


@contextlib.contextmanager
def tree_here(**parameters):
    _drop_old_participants()
    rclpy.init(
        args=["--ros-args", *(w for k, v in parameters.items() for w in ("-p", f"{k}:={v}"))]
    )
    try:
        tree = TreeHere()
        try:
            yield tree
        finally:
            tree.close(tree.executor)
            tree.executor.shutdown(timeout_sec=5.0)
            tree.node.destroy_node()
    finally:
        rclpy.shutdown()

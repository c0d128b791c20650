"""Uses a gated robot from outside, as its clients do, and notes where it really goes.

Import it after `require_nav2`. It spins only within `until`, so nothing here races.
"""

import contextlib
import itertools
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from action_msgs.msg import GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from phm_bt_interfaces import msg, srv
from rclpy.action import ActionClient
from rclpy.time import Time
from support.contexts import add_node, own_executor
from support.yard import process
from tf2_msgs.msg import TFMessage

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.conversions import set_poses
from phm_bt.ros.nav2.vias import Pose
from phm_bt.ros.nodes import LATCHED, RECORDS

SCRIPTED = Path(__file__).parents[1] / "ros" / "nav2" / "scripted"
# Along a lane between the pillars of Nav2's tb3_sandbox map.
START, NEAR, MIDDLE, FAR = ((x, -0.55) for x in (-2.0, -1.2, -0.4, 1.6))
STEP_S = 0.02  # of the loopback simulator in the stock bringup, and of the scripted base
# On two slow cores the simulator's laser leaves it time for 4 of its 50 steps a second.
PATIENCE_S = float(os.environ.get("PHM_BT_PATIENCE_S", "480"))


class Bystander(contextlib.ExitStack):
    """`track` holds a time and a position, and `drives` the state of each of Nav2's own goals."""

    def __init__(self, namespace="", nav2_at="ungated/"):
        super().__init__()
        self._executor = self.enter_context(own_executor())
        self.node = node = add_node(self._executor, "bystander", namespace=namespace)
        self.heading = 1 + 0j
        self.track, self.decisions, self.diagnostics, self.drives = [], [], {}, {}
        self.health = self.status = None
        self._made_s = time.time()
        self._frames, self._clients, self._old_drives = {}, {}, set()
        node.create_subscription(TFMessage, "tf", self._on_tf, 100)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        node.create_subscription(msg.Decision, "decisions", self._on_decision, RECORDS)
        node.create_subscription(msg.Health, "health", lambda m: setattr(self, "health", m), 1)
        node.create_subscription(
            msg.TreeStatus, "tree_status", lambda m: setattr(self, "status", m), LATCHED
        )
        for name in ("navigate_to_pose", "navigate_through_poses"):
            topic = f"{nav2_at}{name}/_action/status"
            node.create_subscription(GoalStatusArray, topic, self._on_drives, RECORDS)
        self._placer = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < deadline_s, self._heard()
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def pause(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.until(lambda: time.monotonic() >= end_s)

    @property
    def position(self):
        return self.track[-1][1] if self.track else (math.inf, math.inf)

    @property
    def actions(self):
        return [each.action for each in self.decisions]

    @property
    def reasons(self):
        return [each.reason for each in self.decisions]

    def is_near(self, point):
        return math.dist(self.position, point) < 0.35

    def is_still(self):
        recent = self.track[-50:]
        return len(recent) == 50 and math.dist(recent[0][1], recent[-1][1]) < 0.002

    def speed_mps(self, over_s=1.5):
        """The true speed from now on, by the simulator's steps, of which a busy one skips some."""
        first = len(self.track) + round(0.7 / STEP_S)  # time to brake or to speed up
        last = first + round(over_s / STEP_S)
        self.until(lambda: len(self.track) > last)
        return math.dist(self.track[first][1], self.track[last][1]) / over_s

    def diagnosis(self, topic, node="health_tree"):
        return self.diagnostics.get(f"{node}: {topic}", (None, ""))

    def place(self, point=START):
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.pose = "map", stamped(point).pose

        def is_placed():
            self._placer.publish(message)
            self.pause(0.2)
            return self.is_still() and math.dist(self.position, point) < 0.05

        self.until(is_placed)

    def start_afresh(self):
        """A well robot that stands at the start, with nothing on record."""
        self.until(lambda: self.status and not self.status.tasks)  # left by a test that failed
        self.place()
        self.call(srv.RecordMaintenance, "reliability_server/record_maintenance", parts=["motor"])
        self.status = None
        self.until(lambda: self.status and not self.status.tasks and len(self.status.position))
        self.until(lambda: "does not serve" not in (self.diagnosis("gate")[1] or "does not serve"))
        self.until(self.is_free)
        self._old_drives.update(self.drives)
        self.drives.clear()
        self.decisions.clear()
        del self.track[:-1]

    def is_free(self):
        """Whether the gate would let the robot move, as of now."""
        self.diagnostics.pop("motion_guard: permit", None)
        self.diagnostics.pop("health_tree: gate", None)
        self.until(lambda: self.diagnosis("permit", "motion_guard")[1] or self.is_observed)
        return self.is_observed or self.diagnosis("permit", "motion_guard")[1].startswith("granted")

    @property
    def is_observed(self):
        return self.diagnosis("gate")[1] == "only observing"

    def fail(self, part):
        self.call(srv.ReportFailure, "reliability_server/report_failure", part=part)

    def call(self, kind, name, /, **fields):
        """Asks again, since DDS may lose the reply to a client that it has only just met."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        client, calls = self._clients[name], []

        def answered():
            if not calls or time.monotonic() - calls[-1][0] > 5.0:
                calls.append((time.monotonic(), client.call_async(kind.Request(**fields))))
            return next((call.result() for _, call in calls if call.done()), None)

        self.until(client.service_is_ready)
        return self.until(answered)

    def send(self, *points, prefix="", **fields):
        """One point goes to navigate_to_pose, and several to navigate_through_poses."""
        if len(points) == 1:
            request = NavigateToPose.Goal(pose=stamped(points[0]), **fields)
            return self.act(NavigateToPose, f"{prefix}navigate_to_pose", request)
        request = NavigateThroughPoses.Goal(**fields)
        set_poses(request, [Pose(*point, 0.0) for point in points], "map")
        return self.act(NavigateThroughPoses, f"{prefix}navigate_through_poses", request)

    def act(self, kind, name, request):
        """Gives the goal's handle, with its `result` to come and the `feedback` so far."""
        if name not in self._clients:
            self._clients[name] = ActionClient(self.node, kind, name)
            self.until(self._clients[name].server_is_ready)
            self.pause(1.0)  # for the server to meet the client too
        client, feedback, sends = self._clients[name], [], []

        def answered():  # DDS loses a goal to a server that has only just taken a dead one's place
            if not sends or time.monotonic() - sends[-1][0] > 15.0:
                call = client.send_goal_async(request, lambda m: feedback.append(m.feedback))
                sends.append((time.monotonic(), call))
            return next(((sent_s, call.result()) for sent_s, call in sends if call.done()), None)

        self.until(client.server_is_ready)
        sent_s, goal = self.until(answered)
        goal.result, goal.feedback, goal.sent_s = goal.get_result_async(), feedback, sent_s
        return goal

    def ending(self, goal):
        self.until(goal.result.done)
        answer = goal.result.result()
        return answer.status, answer.result.error_code, answer.result.error_msg

    def script(self, call, *points):
        """What an unchanged BasicNavigator script prints."""
        command = [sys.executable, SCRIPTED / "commander.py", call]
        command += [f"{x},{y}" for x, y in points]
        command += ["--ros-args", "-r", f"__ns:={self.node.get_namespace()}"]
        with process(*command, stdout=subprocess.PIPE, text=True) as script:
            self.until(lambda: script.poll() is not None)
            return script.stdout.read().strip().rpartition("\n")[2]  # Fast DDS logs there too

    @contextlib.contextmanager
    def writer(self, kind, topic):
        publisher = self.node.create_publisher(kind, topic, 10)
        try:
            self.until(publisher.get_subscription_count)
            self.pause(1.0)
            yield publisher
        finally:
            self.node.destroy_publisher(publisher)

    @contextlib.contextmanager
    def speed_writer(self, frame):
        """Gives a function that sets a limit. A SpeedFilter names a frame; the route server not."""
        with self.writer(SpeedLimit, "speed_limit") as publisher:

            def limit(value, percentage=False):
                message = SpeedLimit(speed_limit=value, percentage=percentage)
                message.header.frame_id = frame
                publisher.publish(message)

            try:
                yield limit
            finally:
                limit(0.0)
                self.pause(0.3)

    def _heard(self):
        """The last three tell a tree that is silent from one that DDS has not found."""
        return {
            "drives": self.drives,
            "reasons": self.reasons,
            "diagnostics": self.diagnostics,
            "tree_position": self.status and list(self.status.position),
            "tree_publishers": self.node.count_publishers("tree_status"),
            "nodes": sorted(self.node.get_node_names()),
        }

    def _on_tf(self, message):
        for each in message.transforms:
            place, turn = each.transform.translation, each.transform.rotation
            here, parent = complex(place.x, place.y), each.header.frame_id
            self._frames[parent] = here, complex(turn.w, turn.z) ** 2
            if parent == "odom" and "map" in self._frames:
                origin, heading = self._frames["map"]
                here, self.heading = origin + heading * here, heading * self._frames["odom"][1]
                time_s = each.header.stamp.sec + each.header.stamp.nanosec / 1e9
                self.track.append((time_s, (here.real, here.imag)))

    def _is_earlier(self, time_s):
        """DDS may bring the goals and decisions of earlier tests only after `start_afresh`."""
        return 0 < time_s < self._made_s

    def _on_decision(self, decision):
        if not self._is_earlier(decision.time_s):
            self.decisions.append(decision)

    def _on_drives(self, message):
        for each in message.status_list:
            goal_id = bytes(each.goal_info.goal_id.uuid)
            is_earlier = self._is_earlier(Time.from_msg(each.goal_info.stamp).nanoseconds / 1e9)
            if not is_earlier and goal_id not in self._old_drives:
                self.drives[goal_id] = each.status

    def _on_diagnostics(self, message):
        for each in message.status:
            self.diagnostics[each.name.rpartition("/")[2]] = each.level, each.message


def stamped(point):
    return pose_to_msg(Pose(*point, 0.0), "map")


def halts(track):
    """How often the robot stood for 0.4 s between its first and its last motion.

    A simulator that is too busy to take a step is no halt: some step must leave the robot in place.
    """
    steps = enumerate(itertools.pairwise(track))
    moves = [(step, time_s) for step, ((_, a), (time_s, b)) in steps if math.dist(a, b) > 1e-4]
    pairs = itertools.pairwise(moves)
    return sum(j > i + 1 and end_s - start_s > 0.4 for (i, start_s), (j, end_s) in pairs)


def pid_of(executable, mark):
    """That of one of our nodes, in the launch that has `mark` in its environment."""
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            is_ours = f"phm_bt/{executable}".encode() in (folder / "cmdline").read_bytes()
            if is_ours and f"PHM_BT_RUN={mark}\0".encode() in (folder / "environ").read_bytes():
                return int(folder.name)
    return None


@contextlib.contextmanager
def gated(launch=SCRIPTED / "bringup.launch.py", **arguments):
    """Runs gated.launch.py as a user does. The Bystander has the launch's `mark`."""
    arguments = {"model": SCRIPTED / "robot.yaml", "launch": launch, **arguments}
    words = [f"{name}:={value}" for name, value in arguments.items()]
    is_observed = arguments.get("mode") == "observe"
    with tempfile.TemporaryDirectory() as home:
        env = {"ROS_HOME": home, "PHM_BT_RUN": home}
        with (
            process("ros2", "launch", "-n", "phm_bt", "gated.launch.py", *words, env=env),
            Bystander(arguments.get("namespace", ""), "" if is_observed else "ungated/") as robot,
        ):
            robot.mark = home
            yield robot


def kill(robot, *executables, how=signal.SIGKILL):
    """Signals those of our nodes, once they run, and gives their process ids."""
    pids = [robot.until(lambda name=name: pid_of(name, robot.mark)) for name in executables]
    for pid in pids:
        os.kill(pid, how)
    return pids

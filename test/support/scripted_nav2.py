"""Scripted servers with the names, the interfaces and the documented rules of Nav2's.

They drive a point in straight lines. They show what real rcl, DDS, launch and BasicNavigator do
with the gate, and nothing of how Nav2 plans or controls. Run it as `scripted_nav2.py ROLE`.
"""

import contextlib
import math
import sys

import rclpy
from action_msgs.msg import GoalStatus
from composition_interfaces.srv import LoadNode
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped, Twist
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs import action, msg
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient, ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

STEP_S, TOP_MPS, REACHED_M = 0.05, 0.5, 0.1
#: No path leads to a goal east of this.
EDGE_M = 50.0
NO_VALID_PATH = 208
Missed = getattr(msg, "MissedWaypoint", None) or msg.WaypointStatus  # Kilted has the second


def _place(pose):
    return complex(pose.pose.position.x, pose.pose.position.y)


def _poses(field):
    return list(getattr(field, "goals", field))


def _stamped(place):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = "map", place.real, place.imag
    return pose


def _path(places):
    path = Path(poses=[_stamped(place) for place in places])
    path.header.frame_id, path.header.stamp = "map", Clock().now().to_msg()
    return path


class Base(Node):
    """Like nav2_loopback_sim, it publishes odometry only while it is driven."""

    def __init__(self, **options):
        super().__init__("base", **options)
        self._origin, self._place, self._velocity, self._steps = 0j, 0j, 0j, 0
        self._tf = self.create_publisher(TFMessage, "/tf", 100)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self.create_subscription(Twist, "cmd_vel", self._command, 10)
        self.create_subscription(PoseWithCovarianceStamped, "initialpose", self._put, 10)
        self.create_timer(0.02, self._step)

    def _put(self, message):
        self._origin = _place(message.pose) - self._place

    def _command(self, twist):
        self._velocity, self._steps = complex(twist.linear.x, twist.linear.y), 50

    def _step(self):
        stamp = self.get_clock().now().to_msg()
        if self._steps:
            self._steps -= 1
            self._place += self._velocity * 0.02
            odometry = Odometry(child_frame_id="base_link")
            odometry.header.frame_id, odometry.header.stamp = "odom", stamp
            odometry.pose.pose = _stamped(self._place).pose
            odometry.twist.twist.linear.x = abs(self._velocity)
            self._odometry.publish(odometry)
        links = ("map", "odom", self._origin), ("odom", "base_link", self._place)
        for parent, child, place in links:
            link = TransformStamped(child_frame_id=child)
            link.header.frame_id, link.header.stamp = parent, stamp
            link.transform.translation.x, link.transform.translation.y = place.real, place.imag
            self._tf.publish(TFMessage(transforms=[link]))


class Controller(Node):
    """Like MPPI, it takes an absolute limit for its top speed, even one above its own."""

    def __init__(self, **options):
        super().__init__("controller_server", **options)
        self.declare_parameter("controller_plugins", ["FollowPath"])
        self._top_mps = self._speed_mps = self.declare_parameter("FollowPath.vx_max", TOP_MPS).value
        self._wheels = self.create_publisher(Twist, "cmd_vel", 10)
        self.create_subscription(SpeedLimit, "speed_limit", self._limit, 10)
        self.create_subscription(Twist, "scripted/heading", self._steer, 10)

    def _limit(self, limit):
        scale = self._top_mps / 100.0 if limit.percentage else 1.0
        self._speed_mps = limit.speed_limit * scale or self._top_mps

    def _steer(self, twist):
        twist.linear.x *= self._speed_mps
        twist.linear.y *= self._speed_mps
        self._wheels.publish(twist)


class Planner(Node):
    def __init__(self, **options):
        super().__init__("planner_server", **options)
        self.declare_parameter("planner_plugins", ["GridBased"])
        ActionServer(self, action.ComputePathToPose, "compute_path_to_pose", self._plan)
        ActionServer(self, action.ComputePathThroughPoses, "compute_path_through_poses", self._plan)

    def _plan(self, goal):
        request, is_single = goal.request, hasattr(goal.request, "goal")
        kind = (action.ComputePathToPose if is_single else action.ComputePathThroughPoses).Result
        poses = [request.start, *([request.goal] if is_single else _poses(request.goals))]
        if _place(poses[-1]).real > EDGE_M:
            goal.abort()
            return kind(error_code=kind.NO_VALID_PATH)
        goal.succeed()
        return kind(path=_path(map(_place, poses)))


class BtNavigator(Node):
    """One goal at a time. Only a goal of the same action and tree may pre-empt it.

    Each goal that it takes is told on `scripted/goals`, as its action and its behaviour tree.
    """

    def __init__(self, **options):
        super().__init__("bt_navigator", **options)
        self.declare_parameter("global_frame", "map")
        self.declare_parameter("robot_base_frame", "base_link")
        self._goal, self._left, self._steps, self._frames = None, [], 0, {}
        self._heading = self.create_publisher(Twist, "scripted/heading", 10)
        self._taken = self.create_publisher(String, "scripted/goals", 10)
        self._plan = self.create_publisher(Path, "plan", 1)
        self.create_subscription(TFMessage, "/tf", self._on_tf, 10)
        self.create_service(GetState, "~/get_state", _is_active)
        for kind, name in (
            (action.NavigateToPose, "navigate_to_pose"),
            (action.NavigateThroughPoses, "navigate_through_poses"),
        ):
            ActionServer(self, kind, name, self._executor(kind), cancel_callback=_accept)
        own = ActionClient(self, action.NavigateToPose, "navigate_to_pose")

        def send(pose):
            own.send_goal_async(action.NavigateToPose.Goal(pose=pose))

        self.create_subscription(PoseStamped, "goal_pose", send, 10)
        self.create_timer(STEP_S, self._step)

    def _on_tf(self, message):
        for link in message.transforms:
            place = link.transform.translation
            self._frames[link.header.frame_id] = complex(place.x, place.y)

    def _executor(self, kind):
        async def execute(goal):
            goal.kind, goal.ended, old, request = kind, Future(), self._goal, goal.request
            if old is not None:
                if (old.kind, old.request.behavior_tree) != (kind, request.behavior_tree):
                    goal.abort()
                    return kind.Result()
                old.abort()
                old.ended.set_result(old.kind.Result())
            poses = [request.pose] if kind is action.NavigateToPose else _poses(request.poses)
            self._goal, self._left, self._steps = goal, [_place(pose) for pose in poses], 0
            self._taken.publish(String(data=f"{kind.__name__} {request.behavior_tree}".strip()))
            self._step()
            return await goal.ended

        return execute

    def _step(self):
        if (goal := self._goal) is None:
            return
        here = self._frames.get("map", 0j) + self._frames.get("odom", 0j)
        while self._left and abs(self._left[0] - here) < REACHED_M:
            self._left.pop(0)
        if goal.is_cancel_requested:
            self._end(goal.canceled)
        elif not self._left:
            self._end(goal.succeed)
        elif self._left[-1].real > EDGE_M:
            self._end(goal.abort, error_code=NO_VALID_PATH, error_msg="no way there")
        else:
            self._drive(goal, here)

    def _drive(self, goal, here):
        twist, way = Twist(), self._left[0] - here
        twist.linear.x, twist.linear.y = way.real / abs(way), way.imag / abs(way)
        self._heading.publish(twist)
        places = [here, *self._left]
        if self._steps % 20 == 0:
            self._plan.publish(_path(places))
        self._steps += 1
        feedback = goal.kind.Feedback(current_pose=_stamped(here), number_of_recoveries=7)
        feedback.distance_remaining = math.fsum(map(abs, map(complex.__sub__, places[1:], places)))
        if goal.kind is action.NavigateThroughPoses:
            feedback.number_of_poses_remaining = len(self._left)
        goal.publish_feedback(feedback)

    def _end(self, conclude, **fields):
        goal, self._goal = self._goal, None
        self._heading.publish(Twist())
        conclude()
        goal.ended.set_result(goal.kind.Result(**fields))


class WaypointFollower(Node):
    def __init__(self, **options):
        super().__init__("waypoint_follower", **options)
        group = ReentrantCallbackGroup()
        self._client = ActionClient(
            self, action.NavigateToPose, "navigate_to_pose", callback_group=group
        )
        ActionServer(
            self,
            action.FollowWaypoints,
            "follow_waypoints",
            self._follow,
            cancel_callback=_accept,
            callback_group=group,
        )

    async def _follow(self, goal):
        result = action.FollowWaypoints.Result()
        for pose in goal.request.poses:
            sent = await self._client.send_goal_async(action.NavigateToPose.Goal(pose=pose))
            answer = await sent.get_result_async()
            if goal.is_cancel_requested:
                goal.canceled()
                return action.FollowWaypoints.Result()
            if answer.status != GoalStatus.STATUS_SUCCEEDED:
                result.missed_waypoints.append(Missed(error_code=answer.result.error_code))
        goal.succeed()
        return result


class Container(Node):
    """Like rclcpp_components, it gives a node the request's rules and none of its own."""

    def __init__(self):
        super().__init__("container")
        self.create_service(LoadNode, "~/_container/load_node", self._load)

    def _load(self, request, response):
        rules = [f"__ns:={request.node_namespace or '/'}", *request.remap_rules]
        node = ROLES[request.node_name](
            cli_args=["--ros-args", *(word for rule in rules for word in ("-r", rule))],
            use_global_arguments=False,
            parameter_overrides=[Parameter.from_parameter_msg(p) for p in request.parameters],
        )
        self.executor.add_node(node)
        response.success, response.full_node_name = True, node.get_fully_qualified_name()
        return response


def _accept(_):
    return CancelResponse.ACCEPT


def _is_active(*_):
    return GetState.Response(current_state=State(id=State.PRIMARY_STATE_ACTIVE, label="active"))


ROLES = {
    "base": Base,
    "controller_server": Controller,
    "planner_server": Planner,
    "bt_navigator": BtNavigator,
    "waypoint_follower": WaypointFollower,
    "container": Container,
}


def main(role):
    rclpy.init()
    executor = SingleThreadedExecutor()
    executor.add_node(node := ROLES[role]())
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        executor.spin()
    node.destroy_node()


if __name__ == "__main__":
    main(sys.argv[1])

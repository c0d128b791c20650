"""A ROS context for a test's own nodes. Import it after `require_ros` or `require_nav2`."""

import contextlib

import rclpy
from rclpy.executors import SingleThreadedExecutor

from phm_bt.ros.nodes import end_actions


@contextlib.contextmanager
def own_executor(*ros_arguments):
    """Ends its context and every node that was added, which frees one of the 32 discovery ports."""
    context = rclpy.Context()
    context.init(args=["--ros-args", *ros_arguments])
    executor = SingleThreadedExecutor(context=context)
    try:
        yield executor
    finally:
        nodes = executor.get_nodes()
        # The executor's last wait and a node's actions would each keep the node alive.
        executor.shutdown(timeout_sec=5.0)
        for node in nodes:
            end_actions(node)
            node.destroy_node()
        context.shutdown()


def add_node(executor, name, **options):
    node = rclpy.create_node(name, context=executor.context, **options)
    executor.add_node(node)
    return node

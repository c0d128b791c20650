"""A context that one test leaves behind can hide the nodes of a later test from each other."""

# ruff: noqa: E402
from pathlib import Path

from support.ros import require_ros

require_ros()

from phm_bt_interfaces.action import RunTask
from rclpy.action import ActionClient, ActionServer
from support.contexts import add_node, own_executor


def udp_sockets():
    links = (each.readlink() for each in Path("/proc/self/fd").iterdir() if each.exists())
    rows = Path("/proc/self/net/udp").read_text().splitlines()[1:]
    return {link.name for link in links} & {f"socket:[{row.split()[9]}]" for row in rows}


def succeed(goal):
    goal.succeed()
    return RunTask.Result()


def test_a_node_that_has_sent_a_goal_gives_back_its_sockets():
    before = udp_sockets()
    with own_executor("-r", "__ns:=/contexts") as executor:
        node = add_node(executor, "sender")
        ActionServer(node, RunTask, "run_task", succeed)
        client = ActionClient(node, RunTask, "run_task")
        assert client.wait_for_server(60.0)
        sent = client.send_goal_async(RunTask.Goal())
        executor.spin_until_future_complete(sent, timeout_sec=60.0)
        assert sent.result().accepted
        assert udp_sockets() - before
    assert not udp_sockets() - before

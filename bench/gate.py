"""What the gate adds to the start of a drive and to each velocity command, and its idle CPU.

It needs a sourced workspace, and runs Nav2's TurtleBot3 bringup as the launch tests do. Its
arguments go to gated.launch.py, but for clock_hz:=N, the rate of /clock. Nav2's own actions, under
ungated/, are the peer in the same run.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support import stock  # isort: skip (first, since it sets ROS up)
from geometry_msgs.msg import Twist
from support.bystander import FAR, gated, pid_of
from support.yard import process

from phm_bt.ros.nav2.names import held_commands

NODES = ("health_tree", "reliability_server", "motion_guard")
ROUNDS, IDLE_S = 10, 20.0
TARGET_S, TARGET_RELAY_S, TARGET_CORES = 0.3, 0.02, 0.1


def first_command_s(robot, prefix):
    """The time until it comes, and the processor time that the gate has used by then."""
    robot.start_afresh()
    pids = [pid_of(name, robot.mark) for name in NODES]
    commands_s = []

    def hear(twist):
        if twist != Twist():
            commands_s.append(time.monotonic())

    subscription = robot.node.create_subscription(Twist, "cmd_vel", hear, 10)
    robot.pause(1.0)
    before_s = sum(map(cpu_s, pids))
    goal = robot.send(FAR, prefix=prefix)
    robot.until(lambda: commands_s)
    used_s = sum(map(cpu_s, pids)) - before_s
    goal.cancel_goal_async()
    robot.ending(goal)
    robot.node.destroy_subscription(subscription)
    return commands_s[0] - goal.sent_s, used_s


def relay_delays_s(robot):
    """Of each command of one drive, from the controller to the topic that it would have written."""
    robot.start_afresh()
    sent_s, delays_s = {}, []

    def before(twist, info):
        sent_s[twist.linear.x, twist.angular.z] = info["source_timestamp"] / 1e9

    def after(twist, info):
        if twist != Twist():
            delays_s.append(((twist.linear.x, twist.angular.z), info["source_timestamp"] / 1e9))

    robot.node.create_subscription(Twist, held_commands("controller_server"), before, 100)
    robot.node.create_subscription(Twist, "cmd_vel_nav", after, 100)
    robot.pause(1.0)
    robot.ending(robot.send(FAR))
    return [passed_s - sent_s[command] for command, passed_s in delays_s if command in sent_s]


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main():
    given = dict(word.split(":=", 1) for word in sys.argv[1:])
    clock = stock.CLOCK.replace("sleep(0.02)", f"sleep({1 / float(given.pop('clock_hz', 50))})")
    arguments = stock.launch_arguments(**given)
    with process(sys.executable, "-c", clock), stock.watching(), gated(**arguments) as robot:
        with stock.laser_seeing(robot):
            robot.place()
        stock.wait_for_nav2(robot)
        pairs = [[first_command_s(robot, way) for way in ("ungated/", "")] for _ in range(ROUNDS)]
        delays_s = relay_delays_s(robot)
        robot.start_afresh()
        pids = {name: pid_of(name, robot.mark) for name in NODES}
        before_s = {name: cpu_s(pid) for name, pid in pids.items()}
        robot.pause(IDLE_S)
        cores = {name: (cpu_s(pid) - before_s[name]) / IDLE_S for name, pid in pids.items()}
    (bare_s, _), (gated_s, used_s) = np.median(pairs, axis=0)
    print(
        f"Goal to first command, median of {ROUNDS}: {bare_s:.3f} s without the gate and "
        f"{gated_s:.3f} s with it, in which the gate used {used_s:.2f} s of CPU. "
        f"The target is at most {TARGET_S:g} s more."
    )
    print(
        f"Added to a velocity command, over {len(delays_s)}: {np.median(delays_s) * 1e3:.1f} ms at "
        f"the median and {max(delays_s) * 1e3:.1f} ms at most. The target is {TARGET_RELAY_S:g} s."
    )
    shares = ", ".join(f"{name} {share:.1%}" for name, share in cores.items())
    print(f"Idle, of one core: {shares}. The target is under {TARGET_CORES:.0%} together.")


if __name__ == "__main__":
    main()

"""health_tree against real Nav2 servers, judged by where nav2_loopback_sim puts the robot."""

# ruff: noqa: E402
import math
import signal
import time

import numpy as np
import pytest
from support.nav2 import LOOPBACK, require_nav2

require_nav2(*LOOPBACK)

from action_msgs.msg import GoalStatus
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import LoadMap, ManageLifecycleNodes
from std_srvs.srv import Trigger
from support.yard import BASE, FAR, YARD, lay_out, nav2, tree_here, wait

from phm_bt.ros.nav2.vias import gap_m
from phm_bt.ros.sim.demo import node_process
from phm_bt.routing.maps import save_map
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import PlanRequest
from phm_bt.routing.site import load_site
from phm_bt.tree.interfaces import DriveState, Stop, Task


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return lay_out(tmp_path_factory.mktemp("yard"))


@pytest.fixture(scope="module")
def stack(folder):
    files = {"model": str(folder / "model.yaml"), "site": str(folder / "site.yaml")}
    with node_process("reliability_server", {**files, "store": "none"}), nav2(folder) as observer:
        yield observer


@pytest.fixture
def seen(stack, folder):
    heat(stack, folder, None)
    stack.start_afresh()
    return stack


@pytest.fixture
def tree(seen, folder):
    with tree_here(tree=folder / "tree.xml", site=folder / "site.yaml") as tree:
        tree.until(tree.navigator.position)
        tree.run_for(1.0)
        yield tree


def heat(seen, folder, aisle):
    text = (YARD / "site.yaml").read_text().replace(f"25}} # {aisle}", "110}")
    if text != (folder / "site.yaml").read_text():
        (folder / "site.yaml").write_text(text)
        assert seen.call(Trigger, "reliability_server/reload").success


def order(tree, *points):
    outcomes = []
    tree.host.tasks.submit(Task("job", tuple(Stop("stop", p) for p in points)), outcomes.append)
    return outcomes


def turned_back_m(points):
    return (np.maximum.accumulate(points[:, 0]) - points[:, 0]).max()


def in_aisle(points, aisle):
    x, y = points.T
    return ((x > 5) & (x < 9) & (y > 5 if aisle == "north" else y < 3)).any()


def test_a_hazard_raised_far_away_is_avoided_and_the_robot_never_turns_back(tree, seen, folder):
    heat(seen, folder, "south")
    outcomes = order(tree, FAR)
    tree.until(lambda: outcomes)
    assert outcomes[0].ending == "delivered" and seen.is_near(FAR)
    assert [decision.action for decision in tree.decisions] == ["replan", "accept"]
    assert in_aisle(seen.points, "north") and not in_aisle(seen.points, "south")
    assert turned_back_m(seen.points) < 0.05
    # The way round the block's two corners, as a taut string, is 14.6 m.
    assert length_m(seen.points) == pytest.approx(2 * math.hypot(4, 3.5) + 4, rel=0.12)
    assert len(seen.drives) == 1


def test_a_long_drive_stays_responsive_and_keeps_its_goal_and_its_limit(tree, seen):
    origin, heading = seen.frames["odom"]
    in_odom = (complex(*FAR) - origin) / heading
    reset = seen.node.create_publisher(SpeedLimit, "speed_limit", 1)
    tree.host.runner.mission.limits.set_speed(0.35)
    start_s, goal = time.monotonic(), seen.send((in_odom.real, in_odom.imag), "odom", tree.spin)
    tree.until(lambda: seen.position[0] > 2.0)
    del tree.ticks[:]

    # This is what a controller's reset does to the limit.
    reset.publish(SpeedLimit())
    tree.run_for(4.0)
    assert 0.1 < seen.speed_mps(over_s=2.0) < 0.37

    # The localiser corrects itself, which moves odom on the map.
    before = seen.frames["odom"][0]
    seen.nudge((seen.position[0], seen.position[1] + 0.8))
    tree.until(lambda: abs(seen.frames["odom"][0] - before) > 0.5)

    # Plans are asked for and dropped meanwhile, and none is taken for the path in hand.
    health, risks = tree.host.runner.mission.robot.health, set()
    while seen.position[0] < 11.5:
        here = tree.navigator.position()
        health.plan(PlanRequest(here, ((7.0, 7.0),))).cancel()
        plan = health.plan(PlanRequest(here, ((7.0, 6.5), FAR)))
        tree.until(plan.done)
        tree.run_for(1.0)
        assert plan.result().chosen.forecast.distance_m > 12.0
        assert not in_aisle(tree.navigator.latest.remaining_path(), "north")
        assert math.dist(tree.navigator.position(), seen.position) < 0.5
        risks.add(tree.host.runner.mission.job.forecast.risk)
    tree.until(goal.result.done)
    assert goal.result.result().status == GoalStatus.STATUS_SUCCEEDED and seen.is_near(FAR)
    assert time.monotonic() - start_s > 30.0 and len(seen.drives) == 1 and len(risks) > 5
    # At first Nav2 still measures along the path of the goal before.
    for each in (each for each in goal.feedback[:-5] if each.navigation_time.sec >= 2):
        place = each.current_pose.pose.position
        left_m = math.dist((place.x, place.y), FAR)
        assert each.distance_remaining == pytest.approx(left_m, rel=0.1, abs=0.3)
    assert len(goal.feedback) > 100 and goal.feedback[-1].navigation_time.sec >= 30
    walls_s, cpus_s, positions = zip(*tree.ticks, strict=True)
    assert None not in positions
    print(f"{len(walls_s)} ticks: median {np.median(walls_s):.4f} s, longest {max(walls_s):.4f} s")
    assert np.percentile(cpus_s, 99) < 0.05  # processor time, which load does not stretch


def test_no_via_is_missed_however_closely_they_follow(tree, seen):
    slalom = np.array([BASE, (3.0, 2.3), (5.0, 0.9), (7.0, 2.1), (9.0, 0.9), (11.0, 2.3), FAR])
    drive = tree.drive(slalom)
    tree.until(lambda: drive.state is not DriveState.RUNNING or turned_back_m(seen.points) > 0.5)
    assert turned_back_m(seen.points) < 0.05 and drive.state is DriveState.ARRIVED
    assert max(gap_m(seen.points, via) for via in slalom) < 1.0


def test_a_cancel_and_a_new_drive_in_one_tick_end_at_base(tree, seen):
    away = tree.drive(np.array([BASE, FAR]))
    tree.until(lambda: seen.position[0] > 3.0)
    home = tree.drive(np.array([seen.position, BASE]))
    away.cancel()  # py_trees ends the old branch after it has begun the new one
    tree.until(lambda: home.state is not DriveState.RUNNING)
    assert (away.state, home.state) == (DriveState.CANCELLED, DriveState.ARRIVED)
    ends = [GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_SUCCEEDED]
    tree.until(lambda: list(seen.drives.values()) == ends)
    assert seen.is_near(BASE) and seen.points[:, 0].max() < 7.0


def test_out_and_back_succeeds_only_after_the_station(tree, seen):
    outcomes = order(tree, BASE, (4.0, 1.5), BASE)
    tree.until(lambda: outcomes)
    assert outcomes[0].ending == "delivered" and seen.is_near(BASE)
    assert seen.points[:, 0].max() > 3.6


def test_a_blockage_that_sends_nav2_through_the_heat_ends_the_task(tree, seen, folder):
    heat(seen, folder, "north")
    grid = load_site(folder / "site.yaml").map
    column = int(grid.to_cells(np.array([[8.5, 0.0]]))[0, 0])
    grid.blocked[: grid.blocked.shape[0] // 2, column : column + 3] = True
    save_map(grid, folder / "blocked.yaml")
    tree.host.runner.mission.limits.set_speed(0.5)
    outcomes = order(tree, FAR)
    tree.until(lambda: seen.position[0] > 1.3)
    try:
        seen.call(LoadMap, "map_server/load_map", tree.spin, map_url=str(folder / "blocked.yaml"))
        tree.until(lambda: outcomes)
    finally:
        seen.call(LoadMap, "map_server/load_map", tree.spin, map_url=str(folder / "map.yaml"))
    assert outcomes[0].ending == "refused" and "over the limit" in outcomes[0].reason
    tree.until(seen.is_still)
    assert not in_aisle(seen.points, "north")


def test_a_drive_goes_round_a_via_that_is_blocked(tree, seen):
    drive = tree.drive(np.array([BASE, (7.0, 4.0), (4.0, 1.5)]))
    tree.until(lambda: drive.state is not DriveState.RUNNING)
    assert drive.state is DriveState.ARRIVED and seen.is_near((4.0, 1.5))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_the_goal_before_the_exit(seen, folder, number):
    with node_process("health_tree", {"tree": str(folder / "tree.xml")}) as process:
        wait(lambda: seen.status and seen.status.ready and seen.status.time_s > seen.afresh_s)
        goal = seen.send(FAR)
        wait(lambda: seen.position[0] > 2.0)
        process.send_signal(number)
        assert process.wait(30.0) == 0
    assert list(seen.drives.values()) == [GoalStatus.STATUS_CANCELED]
    wait(seen.is_still)
    assert seen.position[0] < 9.0
    assert goal.result.result().result.error_msg == "The tree was shut down."


def test_the_speed_limit_outlives_a_restart_of_the_controller(tree, seen):
    tree.navigator.limit_speed(0.4)
    tree.run_for(0.5)
    for command in (ManageLifecycleNodes.Request.RESET, ManageLifecycleNodes.Request.STARTUP):
        name = "lifecycle_manager/manage_nodes"
        assert seen.call(ManageLifecycleNodes, name, tree.spin, command=command).success
    tree.drive(np.array([BASE, FAR]))
    tree.until(lambda: seen.position[0] > 2.5)
    assert 0.1 < seen.speed_mps(over_s=2.0) < 0.42

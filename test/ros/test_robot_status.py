"""The tree `general` over DDS: its status, its requests, and its turn at service."""

from support.ros import require_ros

require_ros()

from phm_bt_interfaces import msg  # noqa: E402
from support.ros_robot import RosRobot  # noqa: E402
from support.shifts import edited_tree  # noqa: E402

from phm_bt.health.reports import Prices  # noqa: E402
from phm_bt.ros.messages.tree_messages import request_from_msg, status_from_msg  # noqa: E402
from phm_bt.ros.nodes import LATCHED, RECORDS  # noqa: E402


def test_a_due_robot_waits_for_its_turn_and_is_then_serviced(tmp_path, request):
    atv = RosRobot(
        tmp_path,
        tree=str(edited_tree(tmp_path, "general")),
        start={"age_h": {"bearing_left": 5000}},
        orders=[],
        crew_attends=True,
        times={"maintenance_s": 2},
    )
    request.addfinalizer(atv.close)
    statuses, requests, node = [], [], atv.node
    node.create_subscription(msg.RobotStatus, "status", statuses.append, LATCHED)
    node.create_subscription(msg.CrewRequest, "crew_requests", requests.append, RECORDS)
    turns = node.create_publisher(msg.ServiceTurn, "service_turn", 1)
    service, host = atv.robot.host.runner.mission.service, atv.robot.host
    atv.bring_up()

    def grant():
        turns.publish(msg.ServiceTurn(granted=True, valid_s=600.0))
        host.tick()
        return not service.is_held

    def hold():
        turns.publish(msg.ServiceTurn(granted=False, valid_s=600.0))
        return host._held_until_s > 0  # before the first tick, or the robot would go at once

    atv.until(hold)
    atv.run(2)
    atv.until(lambda: host.tick() or (statuses and statuses[-1].due_parts))
    status = status_from_msg(statuses[-1])
    assert (status.state, status.due_parts) == ("working", ("bearing_left",))
    assert status.prices == Prices(1000, 40) and not status.in_service and not requests

    atv.until(grant)
    atv.run_until(lambda: atv.age_s("bearing_left") < 1)
    assert [request_from_msg(each).errand for each in requests] == ["replace bearing_left"]

"""What the simulator publishes is what the server reads, for each kind of signal."""

# ruff: noqa: E402
import pytest
from support.ros import require_ros

require_ros()

from support.models import model_from

from phm_bt.health.sensing.messages import extractor
from phm_bt.ros.sim.sensors import messages_of

MODEL = """
format: 1
signals:
  plain: {topic: plain, type: float64}
  capacity: {topic: battery_state, type: battery, field: capacity_ratio}
  volts: {topic: battery_state, type: battery, field: voltage}
  left: {topic: joint_states, type: joint_state, joint: left}
  right: {topic: joint_states, type: joint_state, joint: right, field: velocity}
  key: {topic: diagnostics, type: diagnostic, status: drive, key: current}
  shaking: {topic: imu, type: imu, window_s: 1}
  nested: {topic: path, type: nav_msgs/msg/Path, field: "poses[1].pose.position.z"}
  listed: {topic: list, type: std_msgs/msg/Float32MultiArray, field: "data[2]"}
  whole: {topic: count, type: std_msgs/msg/Int32, field: data}
parts:
  part: {life: {law: exponential, mttf_h: 1000}}
"""


def test_every_kind_of_signal_comes_back_from_its_message():
    sensors = model_from(MODEL).signals
    readings = {name: float(number) for number, name in enumerate(sensors, 1)} | {"capacity": 0.9}
    extractors = {name: extractor(s, lambda status: True) for name, s in sensors.items()}
    heard = {}
    for step in range(30):
        messages = messages_of(sensors, readings, (0.0, 0.0), sign=(-1.0) ** step)
        for name, sensor in sensors.items():
            for _, value in extractors[name](0.1 * step, messages[sensor.topic]):
                heard[name] = value
    assert heard == pytest.approx(readings, rel=0.06)
    assert heard | {"shaking": 0} == pytest.approx(readings | {"shaking": 0})

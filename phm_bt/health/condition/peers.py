"""Finds the like parts that a signal with no levels is compared with."""

from __future__ import annotations

from collections.abc import Mapping

from phm_bt.health.condition.watch import PartWatch
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.prognostics.baseline_tracker import BaselineTracker

_MOST_PEERS = 7


def link_peers(model: RobotModel, watches: Mapping[str, PartWatch]) -> None:
    """They are those that `against` names, or else parts of one life law and one kind of sensor."""
    groups: dict[object, dict[str, BaselineTracker]] = {}
    by_signal: dict[str, BaselineTracker] = {}
    followers = []
    for part, watch in watches.items():
        for place, each in enumerate(watch.followers):
            if isinstance(each.tracker, BaselineTracker):
                sensor = each.sensor
                # A driver's own message tells its sides apart by field, and these their measures.
                measure = sensor.field if sensor.type in ("battery", "imu") else ""
                key = (model.parts[part].law, place, sensor.type, measure, each.condition.alarm)
                groups.setdefault(key, {}).setdefault(each.signal, each.tracker)
                by_signal.setdefault(each.signal, each.tracker)
                followers.append((each, each.tracker, groups[key]))
    for follower, tracker, group in followers:
        names = follower.condition.against
        if names is None:
            alike = list(group)
            start = max(alike.index(follower.signal) - _MOST_PEERS // 2, 0)
            names = tuple(alike[start : start + _MOST_PEERS + 1])
        tracker.peers = {n: by_signal[n] for n in names if n in by_signal and n != follower.signal}

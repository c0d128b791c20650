"""What every kind of log gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.feed import MessageFeed

#: In a longer gap the robot counts as switched off.
MAX_GAP_S = 600.0


class Step(NamedTuple):
    logged_s: float  # on the recorder's clock, by which a log is known
    time_s: float  # on the robot's clock, which wear follows
    play: Callable[[], object]


@dataclass(frozen=True)
class LogOptions:
    max_gap_s: float | None = None
    map_frame: str = "map"
    namespace: str | None = None  # of the robot in a bag; None finds it
    topics: Mapping[str, str] = field(default_factory=dict)  # the model's, and the recorded one
    headings: Mapping[str, str] = field(default_factory=dict)  # of a table's columns, by input


class Log(Protocol):
    path: Path
    model: RobotModel  # as it suits this log
    namespace: str
    max_gap_s: float
    notes: list[str]
    tells_motion: bool  # from its start
    is_simulated: bool
    end_s: float  # on the recorder's clock

    def steps(self, feed: MessageFeed) -> Iterator[Step]: ...

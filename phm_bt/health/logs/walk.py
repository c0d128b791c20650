"""One pass of a monitor over a log."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from pathlib import Path

from phm_bt.errors import InputError
from phm_bt.health.logs.account import Account
from phm_bt.health.logs.bag_files import is_bag
from phm_bt.health.logs.bag_log import BagLog, open_bag
from phm_bt.health.logs.log import Log, LogOptions, Step
from phm_bt.health.logs.table_log import TableLog
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.events import Entry
from phm_bt.health.record.spans import Mark
from phm_bt.health.sensing.feed import MessageFeed
from phm_bt.health.sensing.frames import MapFrame
from phm_bt.health.sensing.readings import Present, ZoneLookup
from phm_bt.health.wear.monitor import HealthMonitor

#: Something to do when the recorder's clock reaches a time.
Cue = tuple[float, Callable[[], None]]

_WATCH_EVERY_S = 0.2
_TICK_S = 1.0
_PROGRESS_STEPS = 1000


def open_log(
    path: Path, model: RobotModel, options: LogOptions
) -> contextlib.AbstractContextManager[Log]:
    if is_bag(path):
        return open_bag(path, model, options)
    return contextlib.nullcontext(TableLog(path, model, options))


class Walk:
    """Set up `monitor`, then `run`."""

    def __init__(self, log: Log, options: LogOptions, zone_at: ZoneLookup | None = None) -> None:
        self.monitor = HealthMonitor(log.model, zone_at, max_step_s=log.max_gap_s)
        self.account = Account()
        #: The faults that the log reports.
        self.faults: list[Entry] = []
        self.on_mark: Callable[[Mark], None] = self.account.mark
        self.on_step: Callable[[float, Present], None] | None = None
        self._log, self.monitor.readings.has_zones = log, zone_at is not None
        self.feed = MessageFeed(
            self.monitor, MapFrame(options.map_frame), log.namespace, self._fail
        )
        self.feed.on_reading = self._count
        self._logged_s = self._time_s = math.nan

    def run(
        self, cues: Iterable[Cue] = (), on_progress: Callable[[float], None] = lambda _: None
    ) -> Account:
        account, waiting = self.account, sorted(cues, key=lambda cue: -cue[0])
        watched_s = ticked_s = -math.inf
        for count, step in enumerate(self._log.steps(self.feed)):
            if not count:
                self._begin(step)
            elif not count % _PROGRESS_STEPS:
                whole_s = max(self._log.end_s - account.start_s, 1e-9)
                on_progress((step.logged_s - account.start_s) / whole_s)
            is_gap = step.time_s - self._time_s > self._log.max_gap_s
            while waiting and waiting[-1][0] <= step.logged_s:
                at_s, act = waiting.pop()
                if at_s > self._logged_s and not is_gap:
                    share = (at_s - self._logged_s) / (step.logged_s - self._logged_s)
                    self._pass_to(at_s, self._time_s + share * (step.time_s - self._time_s))
                    self.monitor.advance(self._time_s)
                act()
            self._pass_to(step.logged_s, step.time_s)
            step.play()
            if step.time_s - ticked_s >= _TICK_S:
                self.feed.tick(ticked_s := step.time_s)
            if self.on_step and not 0.0 <= step.time_s - watched_s < _WATCH_EVERY_S:
                self.on_step(watched_s := step.time_s, self.monitor.conditions())
        if not account.readings:
            cause = "; ".join(["holds no reading of any sensor in the model", *self._log.notes])
            raise InputError(cause, self._log.path)
        self.monitor.advance(self._time_s)
        self.feed.tick(self._time_s)
        self._close()
        on_progress(1.0)
        return account

    def _begin(self, step: Step) -> None:
        self._logged_s = self.account.start_s = step.logged_s
        self._time_s = step.time_s
        self.monitor.advance(step.time_s)
        if not self._log.tells_motion:
            # Live, silence on every topic of motion means standing. Here it means "not recorded".
            self.monitor.distrust(step.time_s, SPEED, "the log does not have it")

    def _pass_to(self, logged_s: float, time_s: float) -> None:
        step_s, account = time_s - self._time_s, self.account
        if step_s > self._log.max_gap_s:
            account.off_s += step_s
        elif self.monitor.is_paused:
            account.skipped_s += step_s
        else:
            account.duration_s += step_s
        self._logged_s = account.end_s = logged_s
        self._time_s = time_s

    def _fail(self, fault: Entry) -> None:
        self.faults.append(fault)
        self.monitor.restore({}, fault.parts)

    def _count(self, _: float, name: str, raw: float) -> None:
        monitor, account = self.monitor, self.account
        channel = monitor.readings.channels.get(name) or monitor.signals.channels.get(name)
        if channel is not None and channel.doubt:
            account.invalid[name] += 1
            account.causes.setdefault(name, channel.doubt)
            return
        account.used[name] += 1
        if math.isfinite(raw):
            scale, offset = (channel.sensor.scale, channel.sensor.offset) if channel else (1.0, 0.0)
            self.on_mark((self._logged_s, name, raw * scale + offset))
        if name == SPEED and (pose := self.feed.pose) and math.isfinite(pose[0] + pose[1]):
            self.on_mark((self._logged_s, "", pose[0] + 0.618 * pose[1]))

    def _close(self) -> None:
        account, model = self.account, self._log.model
        heard = account.used + account.invalid
        account.absent = tuple(name for name in model.sensors if name not in heard)
        account.notes += self._log.notes
        if silent := [name for name in model.signals if name not in heard]:
            account.notes.append(f"it has no condition signal {', '.join(silent)}")
        account.notes += self.monitor.readings.warned.values()
        if PAYLOAD not in (*model.sensors, *heard) and any(
            PAYLOAD in {name, *model.sources_of(name)}
            for part in model.parts.values()
            for name in part.ageing.names
        ):
            account.notes.append("it has no payload, so wear that rests on that is assumed")
        if self.feed.by_pose_s:
            account.notes.append(
                f"for {self.feed.by_pose_s:,.0f} s the pose moved faster than the speed says, "
                "so the speed is taken from the pose"
            )
        if self.monitor.readings.has_zones and self.monitor.readings.position is None:
            account.notes.append(
                f"nothing places the robot in the frame '{self.feed.frame.name}', so no zone "
                "applies. That takes amcl_pose, tf or robot_pose in a bag, or x and y in a table"
            )
        if isinstance(self._log, BagLog):  # a table holds no statuses
            account.notes += self.feed.faults.never_heard()


def walk_log(
    path: Path,
    model: RobotModel,
    zone_at: ZoneLookup | None,
    on_step: Callable[[float, Present], None],
    options: LogOptions | None = None,
) -> Account:
    """Shows the conditions along a log to `on_step`."""
    options = options or LogOptions()
    with open_log(path, model, options) as log:
        walk = Walk(log, options, zone_at)
        walk.on_step = on_step
        return walk.run()

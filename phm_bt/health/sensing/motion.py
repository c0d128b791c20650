"""Whether a robot moves, when its odometry does not say so."""

from __future__ import annotations

import math

from phm_bt.health.wear.ageing import STANDING_MPS

Position = tuple[float, float]

_COMMAND_HOLDS_S = 1.0
# Commands that were heard this lately account for the robot's motion, and so for its end.
_COMMANDED_S = 5.0
_MOVED_M = 0.1
_POSITION_HOLDS_S = 2.0
_STILL_S = 10.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 15.0, 600.0


class MotionSigns:
    """A robot with no odometry stands, unless a command, its position or its last speed deny it."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        # The present run of signs. It has no end while nothing could tell of a stop.
        self._from_s = self._until_s = self._commanded_s = -math.inf
        self._anchor: Position | None = None
        self._anchored_s = -math.inf
        self._heard_s, self._standing_s = -math.inf, 0.0
        self._is_sent_standing = False
        self._pause_s = 0.0  # for how long a stop leaves odometry that missed a drive in doubt
        self._is_missing = False

    def shift_clock(self, jump_s: float) -> None:
        self._from_s += jump_s
        self._until_s += jump_s
        self._commanded_s += jump_s
        self._anchored_s += jump_s
        self._heard_s += jump_s

    def on_speed(self, time_s: float, speed_mps: float) -> None:
        """NaN stands for odometry that cannot be believed."""
        is_commanded = time_s - self._commanded_s < _COMMANDED_S
        gap_s, self._heard_s, self._anchored_s = time_s - self._heard_s, time_s, time_s
        stands = speed_mps < STANDING_MPS and not is_commanded and gap_s <= self._timeout_s
        self._standing_s = self._standing_s + gap_s if stands else 0.0
        self._is_sent_standing |= self._standing_s > _STILL_S
        if not math.isnan(speed_mps):
            self._pause_s, self._is_missing = 0.0, False
        if math.isnan(speed_mps) or (speed_mps >= STANDING_MPS and not is_commanded):
            self._from_s, self._until_s = -math.inf, math.inf
        elif self._until_s == math.inf or speed_mps < STANDING_MPS:
            self._until_s = min(self._until_s, time_s)

    def on_command(self, time_s: float, speed_mps: float) -> None:
        self._commanded_s = time_s
        if not abs(speed_mps) < STANDING_MPS:
            self._sign(time_s, _COMMAND_HOLDS_S)
        elif self._until_s == math.inf:
            self._until_s = time_s + _COMMAND_HOLDS_S

    def on_position(self, time_s: float, position: Position) -> None:
        if self._anchor is None or math.dist(position, self._anchor) > _MOVED_M:
            if self._anchor is not None and self._until_s < math.inf:
                self._sign(time_s, _POSITION_HOLDS_S)
            self._anchor, self._anchored_s = position, time_s
        elif self._until_s == math.inf and time_s - self._anchored_s > _STILL_S + self._timeout_s:
            self._until_s = time_s

    def may_be_moving(self, time_s: float) -> bool:
        """Odometry gets its timeout to begin, since some robots send none while they stand."""
        return self._from_s + min(self._timeout_s, 1e9) <= time_s < self._until_s

    def miss(self) -> None:
        """The robot may be moving, and its odometry is silent."""
        if not self._is_missing:
            self._pause_s = min(max(2.0 * self._pause_s, _FIRST_PAUSE_S), _LONGEST_PAUSE_S)
        self._is_missing = True

    def has_missed_a_drive(self, time_s: float) -> bool:
        """Odometry that is not sent at a standstill gets another try, as only a drive tests it."""
        self._is_missing &= self._is_sent_standing or time_s < self._until_s + self._pause_s
        return self._is_missing

    def next_change_s(self, after_s: float) -> float:
        if self._until_s <= after_s:
            retry_s = self._until_s + self._pause_s
            return retry_s if self._is_missing and retry_s > after_s else math.inf
        start_s = self._from_s + min(self._timeout_s, 1e9)
        return min(start_s, self._until_s) if start_s > after_s else self._until_s

    def _sign(self, time_s: float, holds_s: float) -> None:
        if time_s > self._until_s:
            self._from_s = time_s
        ends_s = time_s + holds_s
        self._until_s = ends_s if self._until_s == math.inf else max(self._until_s, ends_s)

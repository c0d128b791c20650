from __future__ import annotations

from typing import Any

from py_trees.common import Status

from phm_bt.errors import InputError
from phm_bt.health.reports import CHARGE
from phm_bt.mission.causes import Cause
from phm_bt.mission.gates import FULL_CHARGE
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS

from ._evidence import missing
from ._gate import Polling
from ._goals import GoalWatch, Manner, goal_port


class ChargeCoversTask(Polling):
    """Sends the robot to charge before it sets off, if the task and the way home need more.

    It shuts the BatteryAtLeast before it until that gate's resume level, or until the charge that
    the task needs if that is more, and runs until that gate takes over. Otherwise it succeeds:
    also with no battery, with a full one, and for a task that leads to a charger. Given a `goal`,
    and in your own tree, it only looks: it fails unless the charge is known to be enough.
    """

    goal = goal_port()

    needs = "place"

    _watch: GoalWatch | None = None

    def update(self) -> Status:
        mission, job = self.mission, self.mission.job
        if self.has_key("goal") or not mission.has_tasks:
            return self._covers_goal()
        charge = mission.gates.charge
        if job is None or job.accepted or job.forecast is None or charge is None:
            return self.say(SUCCESS, "there is nothing to decide")
        needed = job.forecast.needed_charge
        if not needed > charge or mission.is_bound_for_charger:
            return self.say(SUCCESS, "the charge covers the task")
        share = _share(needed)
        if not mission.gates.demand_charging(f"task {job.task.label} needs {share}, and ", needed):
            return self.say(SUCCESS, "charging would add nothing")
        mission.tick_again()
        return self.say(RUNNING, f"the task needs {share}")

    def _covers_goal(self) -> Status:
        mission = self.mission
        try:
            self._watch = watch = GoalWatch.follow(self._watch, mission, self.goal, Manner())
        except InputError as error:
            return self._fail(error.cause, needs_crew=False)
        polling = mission.now_s, mission.ticks, self.period_s, self.max_age_s
        reports = mission.feed(COMMON_QUERY)
        report, forecasts = reports.read(*polling), watch.feed.read(*polling)
        if report is None or forecasts is None:
            silence = (reports if report is None else watch.feed).silence(
                mission.now_s, self.max_age_s
            )
            if why := watch.no_way or silence:
                return self._fail(f"the charge needed is unknown because {why}", unknown=True)
            return self.say(RUNNING, "waiting for the health service")
        if CHARGE in report.unknown:
            return self._fail(missing((CHARGE,)), unknown=True, inputs=(CHARGE,))
        if (needed := forecasts[0].needed_charge) > report.charge:
            text = f"the goal needs {_share(needed)}, and the charge is {report.charge:.0%}"
            return self._fail(text, part=CHARGE, until_charge=min(needed, FULL_CHARGE))
        mission.gates.lift(self.origin.key)
        return self.say(SUCCESS, "the charge covers the goal")

    def _fail(self, text: str, **details: Any) -> Status:
        self.mission.gates.stop_for(Cause(text, self.origin.key, **details))
        return self.say(FAILURE, text)


def _share(needed: float) -> str:
    return f"{needed:.0%} of the battery" if needed <= 1.0 else "a full battery"

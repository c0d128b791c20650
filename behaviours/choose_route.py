from __future__ import annotations

import math

import numpy as np
from py_trees.common import Status

from phm_bt.errors import InputError, PhmError
from phm_bt.mission.causes import Cause
from phm_bt.routing.queries import Plan, PlanRequest
from phm_bt.tree import ports
from phm_bt.tree.decisions import Action as Deed
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply, answer_to, started

from ._evidence import blame, chance, describe, missing, over_limit, weighed
from ._goals import Destination, goal_port, locate, read_goal
from ._planning import timeout_port


class ChooseRoute(Action):
    """Chooses a route, a speed and a load for a goal, and puts them on the blackboard.

    It takes the quickest plan that meets the limit, or after a SetPrices the cheapest, and records
    it. It runs until the answer comes. It fails, and empties `route`, where no plan meets the
    limit, health is unknown or there is no goal.
    """

    goal = goal_port(required=True)
    min_potc = ports.number("The least probability of completing the task.", low=0, high=1)
    max_detour_ratio = ports.number("The longest route allowed, over the shortest.", 2.0, low=1)
    min_speed_mps = ports.optional_number(
        "Slower speeds are tried down to this.", unit="m/s", above=0
    )
    payload_kg = ports.number("What is to be loaded here, for the goal.", 0.0, unit="kg", low=0)
    max_trips = ports.integer("The most trips for that payload.", 1, low=1, high=20)
    on_unknown = ports.text(
        "`pessimistic` plans with the pessimistic value of a missing reading.",
        "fail",
        choices=("fail", "pessimistic"),
    )
    timeout_s = timeout_port()
    route = ports.output("The way of the first trip, as a Path.", "entry")
    speed_mps = ports.output("The speed to drive at.")
    load_kg = ports.output("What to load for the first trip.")

    needs = "place"

    _reply: Reply[Plan] | None = None

    def initialise(self) -> None:
        self._connect_by_s = self.mission.now_s + self.timeout_s

    def update(self) -> Status:
        try:
            if self._reply is None:
                self._goal = read_goal(self.goal)
                if not self.mission.is_connected() and self.mission.now_s < self._connect_by_s:
                    return self.say(RUNNING, "waiting for the service and the robot's position")
                self._reply = Reply(
                    started(self._plan(self._goal)), self.mission.now_s, self.timeout_s
                )
            if not self._reply.ready(self.mission.now_s):
                return self.say(RUNNING, "weighing the options")
            plan = self._reply.result()
        except InputError as error:
            return self._fail(Cause(error.cause, needs_crew=False))
        except PhmError as error:
            return self._fail(Cause(f"no route can be chosen because {error}", unknown=True))
        forecast = plan.chosen.forecast
        if forecast.unknown and self.on_unknown == "fail":
            text = f"no route can be chosen because {missing(forecast.unknown)}"
            return self._fail(Cause(text, unknown=True, inputs=forecast.unknown))
        if not plan.meets_limit:
            why = over_limit(forecast.risk, self.min_potc) + blame(
                forecast.top_part, forecast.signals
            )
            return self._fail(Cause(f"at best {why}", part=forecast.top_part))
        return self._take(plan)

    def terminate(self, new_status: Status) -> None:
        if self._reply is not None:
            self._reply.cancel()
        self._reply = None

    async def _plan(self, goal: Destination) -> Plan:
        mission = self.mission
        position, _ = await locate(mission, goal._replace(is_path=False))
        assert position is not None
        request = PlanRequest(
            position,
            (position, *goal.stops) if self.payload_kg else goal.stops,
            payload_kg=self.payload_kg,
            carried_kg=mission.cargo.carried_kg(mission.job),
            min_potc=self.min_potc,
            max_speed_mps=mission.limits.speed_mps,
            min_speed_mps=self.min_speed_mps or math.inf,
            max_trips=self.max_trips,
            max_detour_ratio=self.max_detour_ratio,
            prices=mission.prices,
        )
        return await answer_to(self.robot.health.plan(request))

    def _take(self, plan: Plan) -> Status:
        option, plain = plan.chosen, plan.options[0]
        path = np.vstack([leg.path for leg in option.legs])
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        self.route(self.mission.as_path(path, self._goal.yaw_rad))
        self.speed_mps(option.speed_mps)
        self.load_kg(option.payload_kg)
        changes: dict[Deed, bool] = {
            "reduce_load": option.trips > plain.trips,
            "reduce_speed": option.speed_mps < plain.speed_mps,
            "replan": option.route != plain.route,
        }
        text = f"{describe(option)}, and the risk is {chance(option.forecast.risk)}"
        self.mission.gates.lift("")
        self.mission.decide(
            next((deed for deed, is_made in changes.items() if is_made), "accept"),
            f"Chose {text}.",
            potc_before=plain.forecast.potc,
            potc_after=option.forecast.potc,
            part=plain.forecast.top_part,
            options=weighed(plan.options, option),
        )
        return self.say(SUCCESS, text)

    def _fail(self, cause: Cause) -> Status:
        self.route(None)
        self.mission.gates.stop_for(cause)
        self.mission.decide("refuse", f"Chose no route: {cause.text}.", cause.text, part=cause.part)
        return self.say(FAILURE, cause.text)

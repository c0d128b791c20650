from __future__ import annotations

from py_trees.common import Status

from phm_bt.tree import ports
from phm_bt.tree.node import SUCCESS, Action
from phm_bt.wording import listed

from ._due import DueWatch


class AskForService(DueWatch, Action):
    """Asks the crew for what NoServiceDue would stop for, and lets the robot work on.

    It always succeeds at once, and drives nowhere. Each request is recorded as `call_for_service`,
    and stands until the crew answers it.
    """

    remind_s = ports.number("An open request is sent again after this.", 28800.0, unit="s", above=0)

    def update(self) -> Status:
        mission = self.mission
        if (needs := self.present_needs(self.remind_s)) is None:
            return self.say(SUCCESS, "what is due is not known")
        mission.service.keep_on_order(self.origin.key, tuple(request for request, _ in needs))
        for request, why in needs:
            if mission.service.ask(request, mission.now_s, self.remind_s):
                reason = f"Asking the crew to {request.errand}: {why}."
                mission.decide("call_for_service", reason, task="", part=(*request.parts, "")[0])
        errands = listed([request.errand for request, _ in needs])
        return self.say(SUCCESS, f"asked to {errands}" if needs else "no service is needed")

"""The one plain status that stands first on every view."""

from __future__ import annotations

from dataclasses import dataclass

from phm_bt.console.link import RobotSnapshot, is_down
from phm_bt.health.reports import HealthReport, PartHealth
from phm_bt.mission.requests import CrewRequest
from phm_bt.wording import listed, sentence

#: The tree's five states, and one for a tree that says nothing.
TITLES = {
    "working": "Working",
    "going_home": "Going home",
    "waiting_for_crew": "Waiting for the crew",
    "broken_down": "Broken down",
    "health_unknown": "Health unknown",
    "not_reporting": "Not reporting",
}


@dataclass(frozen=True)
class Status:
    state: str
    title: str
    reason: str
    advice: str  # what a person should do; empty where nothing is needed

    @property
    def needs_a_person(self) -> bool:
        return self.state not in ("working", "going_home") or bool(self.advice)


def status_of(now: RobotSnapshot) -> Status:
    """The robot's status.

    The tree's own word, unless the health service knows worse or either has gone quiet.
    """
    report, told = now.report, now.status
    if report is None:
        reason = f"No health report has come {_for(now.report_age_s)}."
        advice = "Check that the robot is on and in reach, and that its reliability_server runs."
        return _status("health_unknown", reason, advice)
    if is_down(report) and (told is None or told.state != "broken_down"):
        failed = ", ".join(part.name for part in report.parts if part.failed)
        advice = "Go to the robot, repair it, and record what was done."
        return _status("broken_down", f"It cannot work without {failed}.", advice)
    if told is None:
        reason = f"Its health is reported, but its tree has said nothing {_for(now.status_age_s)}."
        advice = "Check that the node with its tree runs. Until then nothing acts on its health."
        return _status("not_reporting", reason, advice)
    if told.state == "working" and report.unknown:
        names = ", ".join(report.unknown)
        return _status("health_unknown", f"It has no valid reading of {names}.", f"Check {names}.")
    state = told.state if told.state in TITLES else "not_reporting"
    if told.advice:
        return _status(state, told.reason, told.advice)
    # The tree asks for nothing until it stands at its base, but the crew can start sooner.
    if report.unknown:
        return _status(state, told.reason, f"Check the reading of {listed(report.unknown)}.")
    if told.due_parts:
        return _status(state, told.reason, f"Get ready to replace {listed(told.due_parts)}.")
    if now.due is not None and now.due.inspections:
        first = now.due.inspections[0]
        return _status(state, told.reason, f"Inspect {first.subject}. {sentence(first.reason)}")
    return _status(state, told.reason, "")


def requests_of(now: RobotSnapshot) -> tuple[CrewRequest, ...] | None:
    """What the tree asks of the crew, after the repair without which the robot cannot work."""
    if now.status is None:
        return None
    asked = now.status.requests
    if now.report is None or not is_down(now.report):
        return asked
    covered = {part for request in asked for part in request.parts_to_renew}
    broken = tuple(p.name for p in now.report.parts if p.failed and p.name not in covered)
    repair = CrewRequest("repair", broken, reason="The robot cannot work until then.")
    return (repair, *asked) if broken else asked


def by_risk(report: HealthReport) -> list[PartHealth]:
    """The parts, the weakest first. None is weaker than one that has failed."""
    return sorted(report.parts, key=lambda part: (not part.failed, -part.risk_share))


def _status(state: str, reason: str, advice: str) -> Status:
    if reason.startswith("Waiting: "):  # the title says that
        reason = sentence(reason.removeprefix("Waiting: ").removesuffix("."))
    return Status(state, TITLES[state], reason.removeprefix(f"{TITLES[state]}: "), advice)


def _for(age_s: float) -> str:
    if age_s == float("inf"):
        return "yet"
    return f"for {age_s:.0f} s" if age_s < 120.0 else f"for {age_s / 60.0:,.0f} minutes"

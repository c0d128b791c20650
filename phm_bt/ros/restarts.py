"""What a tree's node leaves on disk for the process that follows a crash."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.node import Node

from phm_bt.files.plain import plain
from phm_bt.mission.job import Job, Phase
from phm_bt.mission.queue import Outcome, QueuedTask
from phm_bt.ros.tree_host import TreeHost
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.wording import listed


def launch_id() -> str:
    """The same for all lives of a node within one launch, and empty without our launch files."""
    return os.environ.get("PHM_BT_LAUNCH_ID", "")


def memory_file(node: Node, subject: str) -> Path:
    home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros")
    return home / "phm_bt" / f"{node.get_fully_qualified_name().lstrip('/')}.{subject}.json"


class TaskMemory:
    """Keeps the unfinished tasks in a file, and takes up or gives up those that it finds there.

    Only a task that was left to the robot is resumed, and only within the same launch: after a
    longer break, a robot that sets off by itself would surprise people. Every other is announced.
    """

    def __init__(self, file: Path, host: TreeHost, on_board: Callable[[float], None]) -> None:
        self._file, self._host, self._mission = file, host, host.runner.mission
        self._saved: object = None
        self._resumed: list[str] = []
        self._lost: list[tuple[Outcome, bool]] = []  # and whether it was a client's goal
        self._trouble = ""
        try:
            self._recall(json.loads(file.read_text()), on_board)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError) as error:
            self._trouble = (
                f"Any tasks from before the restart are lost, as {file} is unreadable: {error}."
            )

    def follow(self) -> None:
        """Call it after each tick. The first call says what the restart has done."""
        if self._saved is None:
            self._announce()
        job, entries = self._mission.job, list(self._host.tasks)
        state = [each.task for each in entries], job and (job, job.phase, job.next_stop)
        if state != self._saved:
            self._saved = state
            self._save(entries, job)

    def _save(self, entries: list[QueuedTask], job: Job | None) -> None:
        tasks = [
            {
                "id": each.task.id,
                "stops": each.task.stops,
                "payload_kg": each.task.payload_kg,
                "delivered_kg": each.delivered_kg,
                "is_goal": each.task.goal is not None,
                "resumes": not each.hand_back and not each.withdrawn,
            }
            for each in entries
        ]
        if job is not None:
            trip = next(each for each in tasks if each["id"] == job.task.id)
            trip["trip"] = job.stops, job.payload_kg, job.next_stop, job.loaded_kg
            # Nobody knows how far a loading or an unloading got.
            trip["resumes"] = trip["resumes"] and job.phase in (Phase.TAKEN, Phase.UNDER_WAY)
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            draft = self._file.with_suffix(".new")  # with no fsync, for which a tick cannot wait
            draft.write_text(json.dumps({"launch": launch_id(), "tasks": plain(tasks)}))
            draft.replace(self._file)
        except OSError as error:
            self._host.log.warning(f"The tasks will not outlive a crash: {error}", once=True)

    def _recall(self, kept: Any, on_board: Callable[[float], None]) -> None:
        mission, queue = self._mission, self._host.tasks
        is_same_launch = bool(launch_id()) and kept["launch"] == launch_id()
        for each in kept["tasks"]:
            task = Task(each["id"], _stops(each["stops"]), each["payload_kg"])
            job = Job(task, _stops(each["trip"][0]), *each["trip"][1:]) if "trip" in each else None
            if is_same_launch and each["resumes"]:
                queue.submit(
                    task, self._host.task_server.publish_result, False, each["delivered_kg"]
                )
                self._resumed.append(task.label)
                if job is not None and queue.take():
                    mission.take_up(job)
                if job is not None and job.loaded_kg:
                    on_board(job.loaded_kg)
                continue
            reason = f"Lost task {task.label} to {task.stops[-1].name}, as the tree was restarted."
            if job is not None and job.loaded_kg:
                reason += f" {job.loaded_kg:g} kg of it may still be on board."
                mission.cargo.abandon()
            left = job.left_of_task(None) if job else task
            self._lost.append(
                (Outcome("handed_back", reason, each["delivered_kg"], left), each["is_goal"])
            )

    def _announce(self) -> None:
        mission = self._mission
        for outcome, is_goal in self._lost:
            mission.decide("refuse", outcome.reason, task=outcome.left.id)
            if not is_goal:
                self._host.task_server.publish_result(outcome)
        if troubles := [self._trouble] * bool(self._trouble) + [o.reason for o, _ in self._lost]:
            self._host.call_for_help(" ".join(troubles))
        if self._resumed:
            mission.decide(
                "carry_on", f"Going on after a restart, with task {listed(self._resumed)}."
            )


def _stops(kept: Any) -> tuple[Stop, ...]:
    return tuple(Stop(each["name"], tuple(each["position"]), each["yaw_rad"]) for each in kept)

"""Whose store it is. Wear that one robot or a simulation made must not reach another robot."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from phm_bt.health.model.robot_model import RobotModel


class Owner(NamedTuple):
    """The writer of a store. What it does not know is empty, and agrees with anything."""

    is_real: bool
    namespace: str = ""
    hardware_id: str = ""
    model: str = ""
    computer: str = ""

    @classmethod
    def of(cls, model: RobotModel, is_real: bool, namespace: str = "") -> Owner:
        """With a `namespace` it is a server, and so runs on the robot's computer."""
        if not is_real:
            return cls(False)
        name = "" if model.name == Path(model.file).stem else model.name  # a file may be renamed
        return cls(True, namespace, model.hardware_id, name, _computer() if namespace else "")

    def known(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value != ""}

    def objection(self, stored: Mapping[str, Any], path: Path) -> str:
        """Why it may not write the store that has this owner. Empty if it may."""
        adopt = f"phm-bt state adopt {path}"
        if stored.get("is_real", self.is_real) != self.is_real:
            if self.is_real:
                return f"holds a simulation's wear. If that wear is real, run `{adopt}`"
            return (
                "holds a real robot's wear, which a simulation never writes. Give another store, "
                f"such as a backup of it. To make a store a simulation's, run `{adopt} --simulated`"
            )
        own = self.known()
        if self.hardware_id and self.hardware_id == stored.get("hardware_id"):
            own.pop("computer", None)  # the robot has said who it is
        for key, value in own.items():
            if stored.get(key, value) != value:
                return (
                    f"is another robot's: its {key} is '{stored[key]}', and not '{value}'. Give "
                    f"this robot a store of its own or, if it is the same robot, run `{adopt}`"
                )
        return ""


def _computer() -> str:
    """Its machine ID is not to be shown, so this is a digest of it."""
    with contextlib.suppress(OSError):
        if machine_id := Path("/etc/machine-id").read_bytes().strip():
            return hashlib.sha256(b"phm_bt" + machine_id).hexdigest()[:12]
    return ""

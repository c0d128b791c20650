"""The model file as the console edits it: read it, try a change, save it."""

from __future__ import annotations

import dataclasses
import difflib
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phm_bt import wording
from phm_bt.console import workspace
from phm_bt.console.markup import figure
from phm_bt.console.merge import merged
from phm_bt.console.yaml_edit import rewritten
from phm_bt.errors import InputError
from phm_bt.files.document import parse_document
from phm_bt.files.text import decode, encoding_of, read_bytes
from phm_bt.health.loader import model_from_document
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import edits, ledger
from phm_bt.health.record.events import Wear
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.health.state import HealthState


class ModelFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._saving = threading.Lock()
        content = read_bytes(path)
        self._good = content, self._load(decode(content, path))
        self._tried = content

    def model(self) -> RobotModel:
        """The latest model that loaded, as on the robot."""
        try:
            if (content := read_bytes(self.path)) != self._tried:
                self._tried = content
                self._good = content, self._load(decode(content, self.path))
        except InputError:
            pass
        return self._good[1]

    def version(self) -> str:
        try:
            return workspace.version_of(read_bytes(self.path))
        except InputError:
            return ""

    def read(self) -> dict[str, Any]:
        content = read_bytes(self.path)
        data = parse_document(decode(content, self.path), self.path).data
        if not isinstance(data, dict) or not isinstance(data.get("parts"), dict):
            raise InputError("has no parts; mend it by hand", self.path)
        return {
            "file": str(self.path),
            "version": workspace.version_of(content),
            "read_only": workspace.why_read_only(self.path),
            "data": data,
        }

    def merge(self, base: dict[str, Any], draft: dict[str, Any]) -> dict[str, Any]:
        """The file as it is now, and a draft that was begun on `base` carried over to it."""
        now = self.read()
        data, clashes = merged(base, draft, now["data"])
        return {**now, "draft": data, "clashes": clashes}

    def preview(
        self, version: str, data: dict[str, Any], horizon_h: float, live: HealthReport | None
    ) -> dict[str, Any]:
        """The figures before and after a change, with the present wear and the default inputs."""
        _, old, new, model = self._edit(version, data)
        now = self.model()
        before, after = (_report(each, horizon_h, _wear(now, each, live)) for each in (now, model))
        lines = difflib.unified_diff(old.splitlines(), new.splitlines(), n=1, lineterm="")
        return {
            "before": _headline(before),
            "after": _headline(after),
            "risk_ratio": after.risk / before.risk if before.risk else None,
            "values": {k: f"{v.default:.6g} {v.unit}".strip() for k, v in model.inputs.items()},
            "warnings": after.warnings,
            "diff": list(lines)[2:],
        }

    def save(self, version: str, data: dict[str, Any]) -> None:
        with self._saving:
            content, _, text, _ = self._edit(version, data)
            encoding = encoding_of(content)
            if "\r\n" in content.decode(encoding, "replace"):
                text = text.replace("\n", "\r\n")
            try:
                encoded = text.encode(encoding)
            except UnicodeEncodeError:  # a new name that the old code page lacks
                encoded = text.encode()
            workspace.save(self.path, content, encoded)

    def _edit(self, version: str, data: dict[str, Any]) -> tuple[bytes, str, str, RobotModel]:
        content = read_bytes(self.path)
        if workspace.version_of(content) != version:
            raise workspace.ChangedMeanwhileError(self.path)
        old = decode(content, self.path)
        new = rewritten(old, data, str(self.path))
        return content, old, new, self._load(new)

    def _load(self, text: str) -> RobotModel:
        return model_from_document(parse_document(text, self.path))


def _wear(old: RobotModel, new: RobotModel, live: HealthReport | None) -> dict[str, Wear]:
    """As the robot would have it after the edit. It raises where the robot would refuse."""
    if live is None:
        return {name: Wear(part.age_h) for name, part in new.parts.items()}
    wear = {name: Wear(part.age_h) for name, part in old.parts.items()}
    wear |= {part.name: Wear(part.age_h, part.failed) for part in live.parts if part.name in wear}
    return ledger.applied(wear, edits.follow(wear, edits.origins(old), new))


def _report(model: RobotModel, horizon_h: float, wear: Mapping[str, Wear]) -> HealthReport:
    state = dataclasses.replace(
        HealthState.at_start(model),
        age_h=np.array([wear[name].age_h for name in model.parts]),
        failed=np.array([wear[name].failed for name in model.parts]),
    )
    return state.report(HealthQuery(horizon_h, conditions="typical"))


def _headline(report: HealthReport) -> Mapping[str, str]:
    return {
        "reliability": wording.probability(report.reliability),
        "rate": figure(report.hazard_per_hour * 1e6),
        "life": wording.hours(report.rul_hours),
    }

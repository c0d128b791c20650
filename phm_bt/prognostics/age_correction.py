"""Moves a tracker's stored readings along with their part's age, when that is put right."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def moved(dumped: Mapping[str, Any], from_h: float, to_h: float) -> dict[str, Any]:
    """Each reading stays as long ago as it was. If the new age is too short for that, all shrink.

    Damaged data is left as it is, for `Tracker.restore` to report.
    """
    try:
        fits = dumped["first_h"] + to_h >= from_h

        def at(age_h: float) -> float:
            return max(age_h + to_h - from_h, 0.0) if fits else age_h * to_h / from_h

        data = {**dumped, "first_h": at(dumped["first_h"]), "heard_h": at(dumped["heard_h"])}
        data["bins"] = [[at(age_h), *rest] for age_h, *rest in dumped["bins"]]
        if "work" in dumped:
            *level, age_h = dumped["work"]["level"]
            data["work"] = {**dumped["work"], "level": [*level, at(age_h)]}
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return dict(dumped)
    return data

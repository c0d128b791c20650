"""What the robot asks of its crew."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from phm_bt.wording import listed

RequestKind = Literal["replace", "repair", "inspect", "charge"]


@dataclass(frozen=True)
class CrewRequest:
    """A job for the crew.

    `replace` is for worn parts, and `repair` for parts that have reported a fault. `inspect` asks
    for the cause of a missing or odd reading, or for a look at parts, and renews nothing.
    """

    kind: RequestKind
    parts: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    reason: str = ""

    @property
    def parts_to_renew(self) -> tuple[str, ...]:
        return self.parts if self.kind in ("replace", "repair") else ()

    @property
    def errand(self) -> str:
        """What a person is to do, such as "replace bearing_left"."""
        if self.kind == "charge":
            return "put the robot on its charger"
        if self.kind != "inspect":
            return f"{self.kind} {listed(self.parts)}"
        if self.inputs:
            return f"check the reading of {listed(self.inputs)}"
        return f"inspect {listed(self.parts) or 'the robot'}"

    @property
    def advice(self) -> str:
        if self.kind == "charge":
            return "Put the robot on its charger."
        record = {
            "replace": "record the replacement",
            "repair": "clear the fault or record a replacement",
            "inspect": "record the inspection",
        }[self.kind]
        return f"{self.errand[0].upper()}{self.errand[1:]}. Then {record}."

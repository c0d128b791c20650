"""What a scenario expects of a run: its `expect` key. The robot never sees it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import get_args

from phm_bt.errors import suggestion
from phm_bt.files import schema as kinds
from phm_bt.files.document import Document
from phm_bt.routing.zones import Zone
from phm_bt.tree.decisions import Action

KEY = "expect"

_COUNT = {"type": "integer", "minimum": 0}
_NAMES = {"type": "array", "items": kinds.NAME}
_ORDERS = {"anyOf": [_COUNT, _NAMES]}
_ACTIONS = {"type": "array", "items": {"enum": list(get_args(Action))}}
SCHEMA = kinds.record(
    {
        "delivered": kinds.described(_ORDERS, "The ids of the orders delivered, or how many."),
        "refused": kinds.described(_ORDERS, "The ids of the orders refused, or how many."),
        "decisions": kinds.described(_ACTIONS, "Made in this order, with any others between."),
        "never_decides": _ACTIONS,
        "never_enters": kinds.described(_NAMES, "Zones of the site, or true zones."),
        "max_speed_mps": kinds.NOT_NEGATIVE,
        "breakdowns": _COUNT,
    }
)


@dataclass(frozen=True)
class Expectations:
    """What is left at its default is not checked."""

    #: For "delivered" and "refused": exactly these orders, or this many.
    endings: Mapping[str, int | frozenset[str]] = field(default_factory=dict)
    decisions: tuple[str, ...] = ()
    never_decides: tuple[str, ...] = ()
    never_enters: tuple[Zone, ...] = ()
    max_speed_mps: float | None = None
    breakdowns: int | None = None

    def __bool__(self) -> bool:
        return self != Expectations()


def read_expectations(
    document: Document, orders: Collection[str], zones: Collection[Zone]
) -> Expectations:
    data, zone_names = document.data.get(KEY, {}), {zone.name for zone in zones}
    for key, what, known in (
        ("delivered", "order", orders),
        ("refused", "order", orders),
        ("never_enters", "zone", zone_names),
    ):
        for index, name in enumerate(data[key] if isinstance(data.get(key), list) else ()):
            if name not in known:
                cause = f"no {what} '{name}'{suggestion(name, known)}"
                raise document.error((KEY, key, index), cause)
    return Expectations(
        endings={
            key: frozenset(data[key]) if isinstance(data[key], list) else int(data[key])
            for key in ("delivered", "refused")
            if key in data
        },
        decisions=tuple(data.get("decisions", ())),
        never_decides=tuple(data.get("never_decides", ())),
        never_enters=tuple(zone for zone in zones if zone.name in data.get("never_enters", ())),
        max_speed_mps=data.get("max_speed_mps"),
        breakdowns=data.get("breakdowns"),
    )

"""A site: its map, base, stations and zones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import shapely

from phm_bt import shipped
from phm_bt.errors import InputError, suggestion
from phm_bt.files import schema as kinds
from phm_bt.files.document import Document, load_document
from phm_bt.files.limits import MAX_COORDINATE_M, MAX_ZONE_CELLS, MAX_ZONE_CORNERS, MAX_ZONES
from phm_bt.files.text import FilePath
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE
from phm_bt.routing.floor import FLOOR_SCHEMA, Floor, read_floor
from phm_bt.routing.maps import GridMap, load_map
from phm_bt.routing.queries import Point
from phm_bt.routing.zones import Conditions, Zone, Zones

BASE = "base"

POINT = {**kinds.POINT, "items": kinds.number(minimum=-MAX_COORDINATE_M, maximum=MAX_COORDINATE_M)}


@dataclass(frozen=True, eq=False)
class Site:
    """The default is an open floor with nothing on it."""

    map: GridMap | None = None
    base: Point | None = None
    stations: Mapping[str, Point] = field(default_factory=dict)
    zones: Zones = field(default_factory=Zones)
    floor: Floor | None = None
    name: str = ""
    document: Document | None = None

    def zone_at(self, position: Point) -> Conditions:
        return self.zones.at(position)

    def place(self, name: str) -> Point:
        """A station, or the base."""
        places = {**self.stations, **({} if self.base is None else {BASE: self.base})}
        if name not in places:
            raise InputError(f"no station named '{name}'{suggestion(name, places)}")
        return places[name]

    def warnings(self, model: RobotModel) -> list[InputError]:
        """What whoever runs this robot here should be told."""
        return [*(self.map.warnings if self.map else ()), *self.unfelt(model)]

    def unfelt(self, model: RobotModel) -> list[InputError]:
        """What zones set that the model lacks. One site serves many robots, so these only warn."""
        return [
            self.document.error(
                ("zones", index, "set", name),
                f"'{name}' is no input of {model.name}, which therefore does not feel it"
                f"{suggestion(name, model.inputs)}",
            )
            for index, zone in enumerate(self.zones.zones)
            for name in zone.set
            if name not in model.inputs and self.document is not None
        ]


def schema() -> kinds.Schema:
    zone = kinds.record(
        {
            "name": kinds.NAME,
            "polygon": {"type": "array", "items": POINT, "minItems": 3},
            "set": kinds.described(kinds.named(kinds.NUMBER), "The inputs that hold inside it."),
        },
        ["name", "polygon", "set"],
    )
    return kinds.file_format(
        "phm_bt site",
        {
            "name": kinds.NAME,
            "description": kinds.TEXT,
            "map": kinds.described(kinds.TEXT, "A Nav2 map file, relative to this one."),
            "floor": kinds.described(FLOOR_SCHEMA, "The floor as boxes, in place of a map."),
            "base": POINT,
            "stations": kinds.named(POINT),
            "zones": {"type": "array", "items": zone},
        },
    )


def load_site(site: FilePath) -> Site:
    """`site` is a file, or the name of a shipped site."""
    path = shipped.resolve("site", site)
    document = load_document(path)
    _check_size(document)
    document.validate(schema())
    data = document.data
    if "map" in data and "floor" in data:
        raise document.error(("floor",), "give either a map or a floor, not both")
    if BASE in data.get("stations", {}):
        raise document.error(("stations", BASE), "this name is kept for the base")
    floor = read_floor(document) if "floor" in data else None
    grid = floor.grid() if floor else _read_map(document)
    zones = Zones([_read_zone(document, index) for index in range(len(data.get("zones", ())))])
    if grid and zones.boxed_m2(grid.corners()) > MAX_ZONE_CELLS * grid.resolution_m**2:
        cause = f"together span more than the limit of {MAX_ZONE_CELLS:,} map cells"
        raise document.error(("zones",), cause)
    return Site(
        map=grid,
        base=_point(data["base"]) if "base" in data else None,
        stations={name: _point(each) for name, each in data.get("stations", {}).items()},
        zones=zones,
        floor=floor,
        name=data.get("name", path.name.split(".")[0]),
        document=document,
    )


def _check_size(document: Document) -> None:
    """Counted first, because checking that many against the schema would take long."""
    zones = document.data.get("zones") if isinstance(document.data, dict) else None
    if not isinstance(zones, list):
        return
    polygons = [zone.get("polygon") for zone in zones if isinstance(zone, dict)]
    corners = sum(len(polygon) for polygon in polygons if isinstance(polygon, list))
    if len(zones) > MAX_ZONES or corners > MAX_ZONE_CORNERS:
        cause = f"more than the limit of {MAX_ZONES} zones or {MAX_ZONE_CORNERS:,} corners"
        raise document.error(("zones",), cause)


def _read_map(document: Document) -> GridMap | None:
    if "map" not in document.data:
        return None
    written = os.path.expanduser(document.data["map"].replace("\\", "/"))
    try:
        return load_map(Path(document.file).parent / written)
    except InputError as error:
        raise (document.error(("map",), str(error)) if error.line is None else error) from None


def _read_zone(document: Document, index: int) -> Zone:
    data = document.data["zones"][index]
    polygon = tuple(map(_point, data["polygon"]))
    if not shapely.Polygon(polygon).is_valid:
        raise document.error(("zones", index, "polygon"), "crosses itself or has no area")
    for name in {SPEED, PAYLOAD, CHARGE} & data["set"].keys():
        raise document.error(("zones", index, "set", name), "belongs to the robot, not to a zone")
    return Zone(data["name"], polygon, {name: float(v) for name, v in data["set"].items()})


def _point(pair: list[float]) -> Point:
    return float(pair[0]), float(pair[1])

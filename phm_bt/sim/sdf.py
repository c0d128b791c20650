"""A site's floor and zones as a Gazebo world. It refers to no outside model but the ATV."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from lxml import etree

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.routing.floor import Box
from phm_bt.routing.queries import Point
from phm_bt.routing.site import BASE, Site

_STEP_S = 0.01
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}
_COLOURS = {
    "floor": "0.75 0.75 0.75",
    "wall": "0.55 0.58 0.62",
    "machine": "0.25 0.4 0.6",
    "rack": "0.7 0.55 0.25",
    "furnace": "0.75 0.2 0.1",
    "zone": "0.95 0.6 0.3",
    "station": "0.95 0.85 0.2",
    BASE: "0.2 0.7 0.3",
}


def atv_file(name: str) -> Path:
    return shipped.data_dir("worlds") / "atv" / name


def world_sdf(site: Site, start: Point, render_engine: str = "", speed: float = 1.0) -> bytes:
    """The site as a Gazebo world.

    With no `render_engine` the laser is off, and nothing needs a display.
    """
    if site.floor is None:
        file = site.document.file if site.document else None
        raise InputError("a Gazebo world needs a site with a floor section", file)
    root = etree.Element("sdf", version="1.9")
    world = _add(root, "world", name="factory")
    physics = _add(world, "physics", name="default", type="dart")
    _add(physics, "max_step_size", _STEP_S)
    _add(physics, "real_time_factor", speed)
    for file, name in (_SYSTEMS | ({"sensors": "Sensors"} if render_engine else {})).items():
        plugin = _add(
            world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}"
        )
        if name == "Sensors":
            _add(plugin, "render_engine", render_engine)
    light = _add(world, "light", name="sun", type="directional")
    _add(light, "direction", "-0.3 0.2 -1")
    _box(world, "floor", "floor", site.floor.bounds, -0.1, 0.0)
    for index, fixture in enumerate(site.floor.fixtures):
        _box(world, f"{fixture.kind}_{index}", fixture.kind, fixture.box, 0.0, fixture.height_m)
    for index, zone in enumerate(site.zones.zones):
        outline = _add(_shapes(world, f"zone_{index}", "zone", (0, 0, 0), False)[0], "polyline")
        for x, y in zone.polygon:
            _add(outline, "point", f"{x} {y}")
        _add(outline, "height", 0.002)
    pads = [("station", place) for place in site.stations.values()]
    for index, (kind, (x, y)) in enumerate([*pads, *([(BASE, site.base)] if site.base else [])]):
        _box(
            world, f"{kind}_{index}", kind, (x - 0.3, y - 0.3, x + 0.3, y + 0.3), 0.0, 0.004, False
        )
    robot = _add(world, "include")
    _add(robot, "uri", atv_file("atv.urdf"))
    _add(robot, "pose", f"{start[0]} {start[1]} 0.002 0 0 0")
    return etree.tostring(root, pretty_print=True, xml_declaration=True, encoding="utf-8")


def _add(parent: Any, tag: str, text: object = None, **attributes: str) -> Any:
    element = etree.SubElement(parent, tag, attributes)
    element.text = None if text is None else str(text)
    return element


def _shapes(world: Any, name: str, kind: str, centre: tuple[float, ...], solid: bool) -> list[Any]:
    """A fixed model. Gives its visual's geometry, and its collision's if it is solid."""
    model = _add(world, "model", name=name)
    _add(model, "static", "true")
    _add(model, "pose", " ".join(f"{value:.6g}" for value in (*centre, 0, 0, 0)))
    link = _add(model, "link", name="link")
    parts = [_add(link, tag, name=tag) for tag in ("visual", "collision")[: 1 + solid]]
    material = _add(parts[0], "material")
    for light in ("ambient", "diffuse"):
        _add(material, light, f"{_COLOURS[kind]} 1")
    return [_add(part, "geometry") for part in parts]


def _box(
    world: Any, name: str, kind: str, box: Box, low_m: float, high_m: float, solid: bool = True
) -> None:
    x0, y0, x1, y1 = box
    centre = (x0 + x1) / 2, (y0 + y1) / 2, (low_m + high_m) / 2
    for geometry in _shapes(world, name, kind, centre, solid):
        _add(_add(geometry, "box"), "size", f"{x1 - x0:.6g} {y1 - y0:.6g} {high_m - low_m:.6g}")

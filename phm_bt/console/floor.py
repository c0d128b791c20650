"""The floor as SVG, for the run report and the console."""

from __future__ import annotations

import base64
import functools
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from phm_bt.console.markup import points, shorten, svg, tag
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.routing.maps import GridMap
from phm_bt.routing.queries import Point, Polyline
from phm_bt.routing.site import Site
from phm_bt.tree.decisions import Decision

Path = Sequence[Point]
Marker = tuple[Point, str, str]  # a place, a short label and a CSS class

_WIDTH, _MAX_HEIGHT = 760, 560
_IMAGE_SIDE = 1200
_MARKER_GAP = 21.0
_ZONE_COLOURS = 4


def draw_floor(
    site: Site,
    *,
    track: Path = (),
    route: Path = (),
    rejected: Sequence[Path] = (),
    markers: Sequence[Marker] = (),
    robot: Point | None = None,
    state: str = "working",
    learnt: Sequence[LearntZone] = (),
) -> Markup:
    places = [*site.stations.values(), *filter(None, [site.base, robot]), *track, *route]
    places += [point for path in rejected for point in path]
    view = _View(site, np.array(places, float).reshape(-1, 2))
    areas, labels = _zones(site, view)
    for zone in learnt:
        area, label = _learnt_zone(zone, view)
        areas.append(area)
        labels.append(label)
    shapes = [*_ground(site, view), *areas]
    shapes += [view.line(track, "track"), *(view.line(path, "rejected") for path in rejected)]
    shapes += [view.line(route, "route"), *labels, *_stations(site, view), *_markers(markers, view)]
    if robot is not None:
        x, y = view(robot)
        rings = (tag("circle", cx=x, cy=y, r=radius) for radius in (15, 8))
        shapes.append(tag("g", tag("title", "The robot"), *rings, class_="robot", data_state=state))
    return svg(_WIDTH, view.height + 24, "The floor", "floor", *shapes, _scale_bar(view))


def rejected_paths(decisions: Iterable[Decision]) -> list[Path]:
    """The routes that were weighed and not driven, each once."""
    found: dict[Path, None] = {}
    for decision in decisions:
        taken = {option.path for option in decision.options if option.chosen}
        found.update({each.path: None for each in decision.options if each.path not in taken})
    return list(found)


class _View:
    """The part of the floor that is shown, and the scale from metres to pixels.

    On a map far larger than the work, it shows only the work.
    """

    def __init__(self, site: Site, places: Polyline) -> None:
        shown = np.vstack([places, site.zones.corners]) if site.map is None else places
        shown = shown if len(shown) else np.zeros((1, 2))
        # In whole steps, so that a live view does not creep with the robot.
        low, high = np.floor(shown.min(0) / 2 - 1) * 2, np.ceil(shown.max(0) / 2 + 1) * 2
        if site.map is not None:
            corners = site.map.corners()
            if not len(places) or np.ptp(corners, axis=0).prod() < 12 * (high - low + 20).prod():
                low, high = corners.min(0), corners.max(0)
            else:
                low, high = np.floor(low / 10) * 10, np.ceil(high / 10) * 10
        size = high - low
        self.scale = float(min(_WIDTH / size[0], _MAX_HEIGHT / size[1]))
        self.height = float(size[1] * self.scale)
        self.left, self.top = float(low[0] - (_WIDTH / self.scale - size[0]) / 2), float(high[1])

    def __call__(self, world: Any) -> Any:
        return (np.asarray(world, float) - (self.left, self.top)) * (self.scale, -self.scale)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        right, low = self.left + _WIDTH / self.scale, self.top - self.height / self.scale
        return self.left, low, right, self.top

    def line(self, path: Path, kind: str) -> Markup:
        if len(path) < 2:
            return Markup()
        pixels = shapely.LineString(self(path)).simplify(0.3, preserve_topology=False)
        return tag("polyline", points=points(pixels.coords), class_=kind)


def _ground(site: Site, view: _View) -> list[Markup]:
    shapes = [tag("rect", width=_WIDTH, height=view.height, class_="ground")]
    if site.floor is None:
        return shapes if site.map is None else [*shapes, _image(site.map, view)]
    for fixture in site.floor.fixtures:
        (x0, y1), (x1, y0) = view(fixture.box[:2]), view(fixture.box[2:])
        shapes.append(tag("rect", x=x0, y=y0, width=x1 - x0, height=y1 - y0, class_=fixture.kind))
        if fixture.kind != "wall" and x1 - x0 > 6 * len(fixture.name) and y1 - y0 > 13:
            middle = {"x": (x0 + x1) / 2, "y": (y0 + y1) / 2 + 4}
            shapes.append(tag("text", fixture.name, class_="fixture", **middle))
    return shapes


def _image(grid: GridMap, view: _View) -> Markup:
    address, corners = _picture(grid, view.bounds)
    origin, across, up = view(corners)
    matrix = " ".join(f"{v:.3f}" for v in (*(across - origin), *(up - origin), *origin))
    unit = {"width": 1, "height": 1, "preserveAspectRatio": "none"}
    image = tag("image", href=address, transform=f"matrix({matrix})", **unit)
    return tag("svg", image, width=_WIDTH, height=view.height)  # clips it


@functools.lru_cache(maxsize=2)
def _picture(grid: GridMap, bounds: tuple[float, ...]) -> tuple[str, Polyline]:
    """The cells in view as a PNG, and where three of its corners lie."""
    from PIL import Image

    seen = grid.to_cells(np.array([(x, y) for x in bounds[::2] for y in bounds[1::2]]))
    size = np.array(grid.blocked.shape[::-1])
    low = np.floor(seen.min(0)).clip(0, size - 1).astype(int)
    high = np.ceil(seen.max(0)).clip(low + 1, size).astype(int)
    cells = grid.blocked[low[1] : high[1], low[0] : high[0]]
    step = math.ceil(max(cells.shape) / _IMAGE_SIDE)
    for axis in (0, 1):  # any blocked cell marks its pixel, so thin walls stay
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], step), axis)
    image, content = Image.fromarray(cells.astype(np.uint8)), io.BytesIO()
    image.putpalette([255, 255, 255, 132, 144, 160])
    image.save(content, "PNG", bits=1)
    corners = grid.to_world(np.array([low, (high[0], low[1]), (low[0], high[1])], float))
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}", corners


def _zones(site: Site, view: _View) -> tuple[list[Markup], list[Markup]]:
    """The areas, and apart from them the labels, which go above the routes."""
    areas, labels, colours = [], [], dict[tuple[str, ...], int]()
    for zone in site.zones.zones:
        kind = f"zone colour-{colours.setdefault(tuple(zone.set), len(colours) % _ZONE_COLOURS)}"
        corners = view(zone.polygon)
        sets = ", ".join(f"{name} {value:g}" for name, value in zone.set.items())
        title = tag("title", f"{zone.name}: {sets}")
        areas.append(tag("polygon", title, points=points(corners), class_=kind))
        (left, top), (right, _) = corners.min(0), corners.max(0)
        for row, text in enumerate((zone.name, sets) if right - left > 60 else ()):
            text, y = shorten(text, int((right - left) / 6)), top + 14 + 13 * row
            labels.append(tag("text", text, x=(left + right) / 2, y=y, class_=kind))
    return areas, labels


def _learnt_zone(zone: LearntZone, view: _View) -> tuple[Markup, Markup]:
    corners, text = view(zone.polygon), f"{zone.input} {zone.value:.3g}"
    title = tag("title", f"Learnt: {text}, where the site file says {zone.drawn:.3g}")
    inside = shapely.Polygon(corners).representative_point()
    return (
        tag("polygon", title, points=points(corners), class_="zone learnt"),
        tag("text", text, x=inside.x, y=inside.y + 4, class_="zone learnt"),
    )


def _stations(site: Site, view: _View) -> list[Markup]:
    shapes = []
    for name, place in {**site.stations, **({"base": site.base} if site.base else {})}.items():
        x, y = view(place)
        if place is site.base:  # its label goes clear of the stations beside it
            shape = tag("path", d=f"M{x - 7:.1f} {y + 6:.1f}v-8l7 -6l7 6v8z")
            beside = {"x": x - 11, "y": y + 4} if x > 45 else {"x": x + 22, "y": y - 12}
            label = tag("text", name, **beside, text_anchor="end")
        else:
            shape = tag("rect", x=x - 4.5, y=y - 4.5, width=9, height=9, rx=2)
            label = tag("text", shorten(name, 24), x=x, y=y + 19, text_anchor="middle")
        shapes.append(tag("g", shape, label, class_="station"))
    return shapes


def _markers(markers: Sequence[Marker], view: _View) -> list[Markup]:
    """The markers' shapes. Each stands above its place, or in the nearest free spot."""
    spots = sorted(
        ((column, -row) for row in range(1, 4) for column in range(-3, 4)),
        key=lambda spot: math.hypot(*spot),
    )
    stems, shapes, taken = [], [], list[Point]()
    for place, text, kind in markers:
        x, y = view(place)
        for column, row in spots:
            at = x + column * _MARKER_GAP, max(11.0, y + row * _MARKER_GAP)
            if all(math.dist(at, other) >= _MARKER_GAP - 1 for other in taken):
                break
        taken.append(at)
        stems.append(tag("line", x1=x, y1=y, x2=at[0], y2=at[1], class_="stem"))
        disc, number = (
            tag("circle", cx=at[0], cy=at[1], r=10),
            tag("text", text, x=at[0], y=at[1] + 4),
        )
        shapes.append(tag("g", disc, number, class_=f"mark {kind}"))
    return stems + shapes


def _scale_bar(view: _View) -> Markup:
    power = 10.0 ** math.floor(math.log10(150 / view.scale))
    length_m = max(power * n for n in (1, 2, 5) if power * n * view.scale <= 151)
    width, y = length_m * view.scale, view.height + 16
    bar = tag("path", d=f"M1 {y - 5:.1f}v5h{width:.1f}v-5")
    return tag("g", bar, tag("text", f"{length_m:g} m", x=width + 8, y=y + 2), class_="scale")

"""What Nav2's parameter file says of the robot: its size, its speed and where it starts."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from phm_bt.errors import InputError
from phm_bt.files.document import load_nav2_document
from phm_bt.files.text import FilePath
from phm_bt.onboarding.nav2_speed import SPEED_PARAMETERS, smoother_mps, top_speed_mps
from phm_bt.routing.queries import Point

_NODES = (
    *("controller_server", "velocity_smoother", "bt_navigator", "amcl"),
    *("global_costmap", "local_costmap"),
)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_PLACEHOLDER = re.compile(r"<[^>]*>|\$\([^)]*\)|\$?\{[^}]*\}+")  # which a launch file fills in
_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class Fact(NamedTuple):
    value: float
    source: str  # for the comment beside it

    @property
    def is_assumed(self) -> bool:
        return self.source.startswith("ASSUMPTION")


class _Parameter(NamedTuple):
    namespace: str  # empty where it holds in any
    node: str  # empty where it holds for all
    name: str  # with dots, however the file nests it
    path: tuple[str, ...]
    value: Any


class Nav2Params:
    """One robot's parameters. A value is checked only when it is asked for."""

    def __init__(self, path: FilePath, namespace: str | None = None) -> None:
        self._document = load_nav2_document(path, "parameters")
        found = list(_walk(self._document.data, ()))
        if not found:
            raise InputError("is no ROS parameter file, since it has no ros__parameters", path, 1)
        spaces = sorted({each.namespace for each in found if each.node in _NODES} - {""})
        shared = any(each.node in _NODES and not each.namespace for each in found)
        wanted = spaces[0] if namespace is None and len(spaces) == 1 else (namespace or "")
        wanted = wanted.strip("/")
        if spaces and wanted not in spaces and not (shared and namespace is not None):
            cause = f"holds the robots {' and '.join(spaces)}; give one of them as --namespace"
            raise InputError(cause, path)
        #: The namespace that the file itself puts the robot's nodes in, if it does.
        self.namespace = wanted if wanted in spaces else ""
        own = (each for each in found if each.namespace in ("", wanted))
        self._found = sorted(own, key=lambda each: (bool(each.node), bool(each.namespace)))

    def radius_m(self) -> Fact | None:
        """As in Nav2, a footprint wins over a radius, and its padding is added."""
        for costmap in ("global_costmap", "local_costmap"):
            own = self._of(costmap)
            padding = own.get("footprint_padding")
            footprint = own.get("footprint")
            if footprint and str(footprint.value or "").strip("[] "):
                corners, source = self._corners(footprint), "footprint, to its farthest corner"
            elif "robot_radius" in own:
                corners, source = [], "robot_radius"
            else:
                continue
            pad_m = self._length_m(padding) if padding else 0.0
            radii_m = [math.hypot(*(abs(v) + pad_m * bool(v) for v in xy)) for xy in corners]
            radius_m = max(radii_m) if corners else self._length_m(own["robot_radius"]) + pad_m
            source += " and padding" * bool(pad_m)
            if radius_m > 0.0:
                return Fact(round(radius_m, 3), f"{costmap}'s {source}, in Nav2's parameters")
        return None

    def max_speed_mps(self) -> Fact | None:
        """Nav2's bringup starts the velocity smoother even where the file leaves it out."""
        nodes = self._of("controller_server"), self._of("velocity_smoother")
        controller, smoother = ({name: p.value for name, p in each.items()} for each in nodes)
        speed_mps = top_speed_mps(controller, smoother)
        if speed_mps is None:
            for each in (*nodes[0].values(), *nodes[1].values()):
                is_name = each.name.endswith(("plugin", "plugins", "controller"))
                if each.name.endswith(SPEED_PARAMETERS) and not is_name:
                    self._check_speed(each)
            speed_mps = smoother_mps(smoother) if "max_velocity" in smoother else None
            source = "ASSUMPTION: the controller drives as fast as velocity_smoother allows"
            return Fact(speed_mps, source) if speed_mps else None
        free_mps = top_speed_mps(controller, None) or speed_mps
        if "max_velocity" not in smoother and free_mps > speed_mps:
            source = (
                f"velocity_smoother runs at its default, and caps the controller's {free_mps:g}"
            )
            return Fact(speed_mps, f"ASSUMPTION: {source}")
        who = "velocity_smoother" if free_mps > speed_mps else "the controller"
        return Fact(speed_mps, f"that of {who}, in Nav2's parameters")

    def odom_topic(self) -> str:
        """A placeholder at its start stands for the namespace. Empty if there is no such topic."""
        found = (self._of(node).get("odom_topic") for node in ("bt_navigator", *_NODES))
        topic = next((str(each.value) for each in found if each), "")
        if start := _PLACEHOLDER.match(topic.lstrip("/")):
            topic = start.string[start.end() :].lstrip("/")
        return topic if _TOPIC.fullmatch(topic) else ""

    def start(self) -> Point | None:
        amcl = {name: each.value for name, each in self._of("amcl").items()}
        x, y = (amcl.get(f"initial_pose.{axis}", 0.0) for axis in "xy")
        is_sound = all(isinstance(each, int | float) and math.isfinite(each) for each in (x, y))
        return (float(x), float(y)) if is_sound and amcl.get("set_initial_pose") is True else None

    def _of(self, node: str) -> dict[str, _Parameter]:
        return {each.name: each for each in self._found if each.node in ("", node)}

    def _corners(self, footprint: _Parameter) -> list[tuple[float, float]]:
        text = str(footprint.value)
        numbers = [float(each) for each in _NUMBER.findall(text)]
        is_plain = not _NUMBER.sub("", text).strip("[], \n\t")
        if not is_plain or len(numbers) < 6 or len(numbers) % 2 or max(map(abs, numbers)) >= 1e3:
            cause = "is no list of three or more [x, y] corners; give --radius instead"
            raise self._document.error(footprint.path, cause)
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    def _length_m(self, parameter: _Parameter) -> float:
        value = parameter.value
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0.0 <= value < 1e3:
            cause = f"must be a length in m, not {value!r}; give --radius instead"
            raise self._document.error(parameter.path, cause)
        return float(value)

    def _check_speed(self, parameter: _Parameter) -> None:
        value = parameter.value
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, bool) or not isinstance(first, int | float):
            cause = f"must be a speed in m/s, not {value!r}; give --max-speed instead"
            raise self._document.error(parameter.path, cause)


def _walk(data: Any, path: tuple[str, ...]) -> Iterator[_Parameter]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _walk(value, (*path, str(key)))
    elif "ros__parameters" in path:
        at = path.index("ros__parameters")
        *spaces, node = [name for name in "/".join(path[:at]).split("/") if name] or [""]
        # A costmap has a namespace of its own name. A wildcard or a placeholder fits any robot.
        spaces = [s for s in spaces if s != node and "*" not in s and not _PLACEHOLDER.search(s)]
        if "*" in node:
            node = spaces.pop() if spaces and spaces[-1] in _NODES else ""
        yield _Parameter("/".join(spaces), node, ".".join(path[at + 1 :]), path, data)

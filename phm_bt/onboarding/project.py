"""The files that `phm-bt init` writes beside the model: a site, a tree, a scenario, a launcher."""

from __future__ import annotations

import itertools
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from phm_bt import shipped
from phm_bt.files.text import read_text
from phm_bt.health.reports import Prices
from phm_bt.onboarding.model_text import Body, quoted
from phm_bt.onboarding.places import Places

MODEL, SITE, TREE, SCENARIO = "robot.yaml", "site.yaml", "tree.xml", "scenario.yaml"
LAUNCH = "launch.sh"
PRICES = ("breakdown_cost_h", "service_cost_h")

_STATIONS = "abc"


def site_text(places: Places, base_source: str, map_file: Path | None, folder: Path) -> str:
    lines = ["# Where the robot works. Places are [x, y], in metres in the map frame.", "format: 1"]
    if map_file is None:
        lines.append("# map: map.yaml  # without Nav2's map, every route is a straight line")
    else:
        lines.append(f"map: {quoted(os.path.relpath(map_file.resolve(), folder.resolve()))}")
    lines += [
        "",
        "# The robot drives here by itself, to be charged or serviced.",
        f"base: {list(places.base)}  # {base_source}",
        "",
        "# These were picked for the scenario. Put your own in their place.",
        "stations:",
        *(f"  {name}: {list(at)}" for name, at in zip(_STATIONS, places.stations, strict=True)),
        "",
        "# An area that is harder on the robot, which it then avoids where that pays:",
        "# zones:",
        "#   - {name: ovens, polygon: [[2, 2], [10, 2], [10, 7], [2, 7]], set: {temperature: 45}}",
    ]
    return "\n".join(lines) + "\n"


def tree_text(given: Mapping[str, float]) -> tuple[str, Prices]:
    """The shipped `general` tree with the prices that are given, and both of its prices."""
    text, prices = read_text(shipped.data_dir("trees") / "general.xml"), {}
    for port in PRICES:
        if port in given:
            text = re.sub(f'{port}="[^"]*"', f'{port}="{given[port]:.10g}"', text)
        prices[port] = float(re.findall(f'{port}="([^"]*)"', text)[0])
    return text, Prices(**prices)


def scenario_text(body: Body) -> str:
    payload_kg = body.trial_payload_kg
    orders = [
        f"  - {{id: order {number}, stops: [{start}, {end}], payload_kg: {payload_kg:g}}}"
        for number, (start, end) in enumerate(itertools.pairwise(_STATIONS + _STATIONS[0]), 1)
    ]
    lines = [
        f"# A first run in the built-in simulator: phm-bt demo {SCENARIO}",
        "format: 1",
        f"description: {quoted(f'Three deliveries by {body.name}.')}",
        f"model: {MODEL}",
        f"site: {SITE}",
        f"tree: {TREE}",
        "# To see a worn robot, give its parts an age: start: {age_h: {PART: 20000}}",
        "orders:",
        *orders,
    ]
    return "\n".join(lines) + "\n"


def nav2_arguments(
    launch_file: str | None,
    map_file: Path | None,
    params: Path | None,
    namespace: str,
    is_in_params: bool,
) -> list[str]:
    """What starts Nav2: the user's own launch file, or else Nav2's with the files given.

    `is_in_params` says that the parameter file puts its nodes in the namespace itself.
    """
    if launch_file is not None:
        is_path = os.path.isfile(launch_file)
        return [f"launch:={os.path.abspath(launch_file) if is_path else launch_file}"]
    # Only bringup_launch.py moves the nodes into a namespace.
    arguments = [
        f"launch:=nav2_bringup/{'bringup' if map_file or namespace else 'navigation'}_launch.py"
    ]
    files = {"map": map_file, "params_file": params}
    arguments += [f"{name}:={file.resolve()}" for name, file in files.items() if file]
    if is_in_params:  # namespace:= would put the parameters under it a second time
        arguments += [f"ros_namespace:=/{namespace.strip('/')}", "use_composition:=False"]
    elif namespace:
        arguments += [f"namespace:={namespace.strip('/')}", "use_namespace:=true"]
    return arguments + ["use_localization:=False"] * bool(namespace and not map_file)


def launch_line(with_site: bool, nav2: Sequence[str], folder: str) -> str:
    """`folder` is as a shell reads it."""
    files = {"model": MODEL, **({"site": SITE} if with_site else {}), "tree": TREE}
    ours = [f"{name}:={folder}/{file}" for name, file in files.items()]
    return " ".join(["ros2 launch phm_bt gated.launch.py", *ours, *map(shlex.quote, nav2)])


def launch_text(with_site: bool, nav2: Sequence[str]) -> str:
    line = launch_line(with_site, nav2, '"$here"')
    return (
        "#!/bin/sh\n"
        "# Starts Nav2 behind the health gate. With mode:=observe the gate only reports.\n"
        "# Other arguments, such as use_sim_time:=true, go to Nav2's launch file.\n"
        'here=$(cd "$(dirname "$0")" && pwd)\n'
        f'exec {line} "$@"\n'
    )

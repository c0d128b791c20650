"""What a launch of the smart factory needs on disk. Made each time, so it cannot go stale."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import yaml

from phm_bt.ros.sim.demo import server_parameters
from phm_bt.routing.maps import save_map
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.sdf import atv_file, world_sdf

# Finer cells would only slow Nav2's planner for a vehicle of this size.
_MAP_CELL_M = 0.1


def write_files(
    folder: Path, scenario: Scenario, namespace: str, render_engine: str, speed: float
) -> None:
    """world.sdf, the map, wear.db and params.yaml. With an engine, the laser is on."""
    site, (x, y) = scenario.site, scenario.start.position
    (folder / "world.sdf").write_bytes(world_sdf(site, (x, y), render_engine, speed))
    assert site.floor is not None
    save_map(dataclasses.replace(site.floor, resolution_m=_MAP_CELL_M).grid(), folder / "map.yaml")
    loaded = yaml.safe_load(atv_file("nav2.yaml").read_text(encoding="utf-8"))
    nodes: dict[str, Any] = {
        k.removeprefix("/**/"): v["ros__parameters"] for k, v in loaded.items()
    }
    nodes["map_server"] = {"yaml_filename": str(folder / "map.yaml")}
    nodes["amcl"]["initial_pose"] = {"x": x, "y": y}
    nodes["controller_server"]["FollowPath"]["desired_linear_vel"] = scenario.model.max_speed_mps
    nodes["reliability_server"] = server_parameters(scenario, folder / "wear.db")
    # A costmap has a namespace of its own, so it needs its topics' full names.
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    for costmap in (nodes["local_costmap"], nodes["global_costmap"]):
        costmap["static"]["map_topic"] = f"{prefix}/map"
        if render_engine:
            costmap["plugins"].insert(1, "obstacles")
            costmap["obstacles"] = _obstacle_layer(f"{prefix}/scan")
    parameters = {f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}
    # Kilted stamps cmd_vel by default. This keeps one type from end to end on every distribution.
    parameters["/**"] = {"ros__parameters": {"use_sim_time": True, "enable_stamped_cmd_vel": False}}
    (folder / "params.yaml").write_text(yaml.safe_dump(parameters), encoding="utf-8")


def _obstacle_layer(topic: str) -> dict[str, Any]:
    scan = {"topic": topic, "data_type": "LaserScan", "clearing": True, "max_obstacle_height": 2.0}
    return {"plugin": "nav2_costmap_2d::ObstacleLayer", "observation_sources": "scan", "scan": scan}

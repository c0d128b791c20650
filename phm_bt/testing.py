"""Makes a test of a scenario that has an `expect` key: under pytest, or under launch_testing."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phm_bt import shipped
from phm_bt.files.text import FilePath
from phm_bt.sim.result import RunResult
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation

__all__ = ["check_factory", "check_scenario", "launch_factory"]
__tracebackhide__ = True  # pytest then shows the caller's line, and the story

_NO_EXPECTATIONS = "The scenario has no `expect` key, so there is nothing to check."


def check_scenario(
    scenario: FilePath,
    *,
    model: FilePath | None = None,
    tree: FilePath | None = None,
    site: FilePath | None = None,
    seed: int | None = None,
) -> RunResult:
    """Runs it in the built-in simulator. Raises AssertionError unless it goes as it expects."""
    loaded = load_scenario(scenario, model=model, tree=tree, site=site)
    if not loaded.expect:
        raise AssertionError(_NO_EXPECTATIONS)
    result = Simulation(loaded if seed is None else dataclasses.replace(loaded, seed=seed)).run()
    verdict = result.verdict()
    _insist([*filter(None, [result.fault]), *verdict.unmet], verdict.story)
    return result


def launch_factory(scenario: FilePath, **arguments: object) -> Any:
    """The description for `generate_test_description`, with no window.

    `arguments` are those of smart_factory.launch.py, such as `simulator="loopback"`.
    """
    from ament_index_python import get_package_share_directory
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch_testing.actions import ReadyToTest

    given = {"headless": True, "scenario": shipped.resolve("scenario", scenario), **arguments}
    file = Path(get_package_share_directory("phm_bt"), "launch", "smart_factory.launch.py")
    texts = [(name, str(value)) for name, value in given.items()]
    factory = IncludeLaunchDescription(str(file), launch_arguments=texts)
    return LaunchDescription([factory, ReadyToTest()])


def check_factory(within_s: float = 600.0, namespace: str = "") -> None:
    """Waits for the launched run to end. Raises AssertionError unless it went as it expects."""
    import rclpy
    from phm_bt_interfaces.msg import Decision, ScenarioResult
    from rclpy.executors import SingleThreadedExecutor

    from phm_bt.ros.nodes import LATCHED, RECORDS

    results: list[Any] = []
    decisions: list[Any] = []
    context, deadline_s = rclpy.Context(), time.monotonic() + within_s
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("scenario_check", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    try:
        node.create_subscription(ScenarioResult, "scenario_result", results.append, LATCHED)
        node.create_subscription(Decision, "decisions", decisions.append, RECORDS)
        executor.add_node(node)
        while not results and time.monotonic() < deadline_s:
            executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
    if not results:
        story = "\n".join(f"{each.action}: {each.reason}" for each in decisions)
        _insist([f"The run did not end within {within_s:g} s."], story)
    _insist(
        results[0].unmet if results[0].has_expectations else [_NO_EXPECTATIONS], results[0].story
    )


def _insist(unmet: Sequence[str], story: str) -> None:
    if unmet:
        raise AssertionError("\n".join([*unmet, "", "What happened:", story or "nothing"]))

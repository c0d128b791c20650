"""Runs the tree in py_trees_ros where that is installed, so that its watchers work."""

from __future__ import annotations

import importlib.util
import time
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.visitors import VisitorBase
from rclpy.node import Node

from phm_bt.errors import InputError

_SUBSCRIBING_S = 5.0


def runner_options(node: Node) -> dict[str, Any]:
    """The options of a TreeRunner. Each behaviour's `setup` is given the node."""
    options: dict[str, Any] = {"setup_arguments": {"node": node}, "shares_keys": True}
    if importlib.util.find_spec("py_trees_ros") is None:
        return options
    from py_trees_ros.trees import BehaviourTree

    def wrap(root: Behaviour) -> Any:
        tree = BehaviourTree(root)
        try:
            # No timeout, which would need the main thread. The default visitor logs every node.
            tree.setup(node=node, visitor=VisitorBase())
        except Exception as error:  # whatever a user's behaviour raises
            raise InputError(f"the tree could not be set up: {error!r}") from error
        _wait_for_new_watchers(node, tree.blackboard_exchange)
        return tree

    return {**options, "tree_factory": wrap}


def _wait_for_new_watchers(node: Node, exchange: Any) -> None:
    """py_trees_ros closes a stream that has no subscriber by the next tick, which is too soon."""
    publish = exchange.post_tick_handler
    opened_s: dict[str, float] = {}

    def publish_once_heard(*arguments: Any, **options: Any) -> None:
        nonlocal opened_s
        now_s = time.monotonic()
        opened_s = {v.topic_name: opened_s.get(v.topic_name, now_s) for v in exchange.views}
        new = (topic for topic, since_s in opened_s.items() if now_s - since_s < _SUBSCRIBING_S)
        if all(map(node.count_subscribers, new)):
            publish(*arguments, **options)

    exchange.post_tick_handler = publish_once_heard

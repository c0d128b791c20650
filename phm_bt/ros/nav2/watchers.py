"""Runs the tree in py_trees_ros where that is installed, so that its watchers work."""

from __future__ import annotations

import importlib.util
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.visitors import VisitorBase
from rclpy.node import Node

from phm_bt.errors import InputError


def runner_options(node: Node) -> dict[str, Any]:
    """For a TreeRunner. Either way, each behaviour's `setup` is given the node."""
    options: dict[str, Any] = {"setup_arguments": {"node": node}}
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
        return tree

    return {**options, "tree_factory": wrap}

"""The prices that a tree file sets, for the commands that must agree with it."""

from __future__ import annotations

from phm_bt.health.reports import Prices
from phm_bt.tree.xml.spec import TreeSpec


def prices_of(spec: TreeSpec) -> Prices | None:
    """Those of its first SetPrices. None where it has none, or reads them from the blackboard."""
    for node in spec.root.walk():
        if node.tag == "SetPrices" and not node.keys:
            return Prices(node.values["breakdown_cost_h"], node.values["service_cost_h"])
    return None

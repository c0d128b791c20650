"""Ends a served goal alike on every release of rclpy."""

from __future__ import annotations

import inspect
from typing import Any


def conclude(handle: Any, ending: str, result: Any) -> Any:
    """Calls the handle's `succeed`, `canceled` or `abort`, and gives the result to return.

    Some releases send the result within that call, and an empty one unless they are given it.
    """
    end = getattr(handle, ending)
    end(*[result][: len(inspect.signature(end).parameters)])
    return result

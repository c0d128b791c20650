"""The top speed that Nav2's parameters allow, as `init` and the gate both read it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

#: That of the velocity smoother, and of every stock controller but DWB.
DEFAULT_SPEED_MPS = 0.5

# By a word in the plugin's type: the parameters that cap its forward speed, and their default.
_CONTROLLERS: dict[str, tuple[tuple[str, ...], float | None]] = {
    "MPPIController": (("vx_max",), DEFAULT_SPEED_MPS),
    "RegulatedPurePursuit": (("desired_linear_vel", "max_linear_vel"), DEFAULT_SPEED_MPS),
    "GracefulController": (("v_linear_max",), DEFAULT_SPEED_MPS),
    "DWBLocalPlanner": (("max_vel_x", "max_speed_xy"), None),
}
_ANY_CAP = tuple(name for names, _ in _CONTROLLERS.values() for name in names)

#: `top_speed_mps` reads only the parameters whose names end in one of these.
SPEED_PARAMETERS = ("controller_plugins", "plugin", "primary_controller", "max_velocity", *_ANY_CAP)


def top_speed_mps(
    controller: Mapping[str, Any], smoother: Mapping[str, Any] | None
) -> float | None:
    """The forward speed of the fastest controller, or the velocity smoother's if that is lower.

    Each argument holds a node's parameters by their dotted names, and `smoother` is None where
    none runs. A parameter that is left out has Nav2's default. The result is None if a speed
    cannot be told, as for a plugin that is not known, or a value that is no number.
    """
    plugins = controller.get("controller_plugins") or ["FollowPath"]
    names = plugins if isinstance(plugins, list | tuple) else [plugins]
    speeds = [_controller_mps(controller, str(name)) for name in names]
    cap_mps = math.inf if smoother is None else smoother_mps(smoother)
    if cap_mps is None or None in speeds:
        return None
    return min(max(filter(None, speeds)), cap_mps)


def smoother_mps(smoother: Mapping[str, Any]) -> float | None:
    """The forward speed that the velocity smoother lets through."""
    limits = smoother.get("max_velocity", [DEFAULT_SPEED_MPS])
    try:
        return _lowest([limits[0]])
    except (TypeError, LookupError):
        return None


def _controller_mps(parameters: Mapping[str, Any], name: str) -> float | None:
    # The rotation shim's controller shares the shim's name, until Lyrical nests it.
    if f"{name}.primary_controller.plugin" in parameters:
        name += ".primary_controller"
    plugin = str(parameters.get(f"{name}.plugin"))
    if "RotationShim" in plugin:
        plugin = str(parameters.get(f"{name}.primary_controller"))
    known = (each for word, each in _CONTROLLERS.items() if word in plugin)
    caps, default_mps = next(known, (_ANY_CAP, None))
    values = [parameters[key] for cap in caps if (key := f"{name}.{cap}") in parameters]
    return _lowest(values) if values else default_mps


def _lowest(caps: list[Any]) -> float | None:
    """The lowest of the caps that are set, which are those above 0."""
    if not all(isinstance(cap, int | float) and not isinstance(cap, bool) for cap in caps):
        return None
    return min((float(cap) for cap in caps if 0.0 < cap < math.inf), default=None)

"""The wrong units that readings usually come in."""

from __future__ import annotations

from typing import NamedTuple

from phm_bt.health.model.inputs import Sensor

_ZERO_C_IN_K = 273.15


class UnitConversion(NamedTuple):
    """Turns a value in this unit into the input's own."""

    scale: float
    offset: float = 0.0


#: By `Sensor.quantity`, with the likeliest first.
UNITS: dict[str, dict[str, UnitConversion]] = {
    "temperature": {
        "kelvin": UnitConversion(1.0, -_ZERO_C_IN_K),
        "millidegrees": UnitConversion(1e-3),
        "fahrenheit": UnitConversion(5.0 / 9.0, -160.0 / 9.0),
        "celsius": UnitConversion(1.0),
    },
    "humidity": {"percent": UnitConversion(1.0), "fraction": UnitConversion(100.0)},
    "charge": {"percent": UnitConversion(0.01), "fraction": UnitConversion(1.0)},
    "speed": {
        "mm/s": UnitConversion(1e-3),
        "cm/s": UnitConversion(0.01),
        "km/h": UnitConversion(1.0 / 3.6),
        "m/s": UnitConversion(1.0),
    },
    "mass": {
        "g": UnitConversion(1e-3),
        "lb": UnitConversion(0.45359237),
        "t": UnitConversion(1e3),
        "kg": UnitConversion(1.0),
    },
}
# What a robot can plausibly read, in the input's own unit.
_PLAUSIBLE = {"temperature": (-30.0, 150.0), "humidity": (2.0, 105.0), "charge": (0.0, 1.25)}


def likely_unit(sensor: Sensor, raw: float) -> str:
    """The unit in which a reading that was not believed would make sense; empty if none does."""
    if sensor.quantity not in _PLAUSIBLE:
        return ""
    low, high = _PLAUSIBLE[sensor.quantity]
    for name, unit in UNITS[sensor.quantity].items():
        is_too_small = name == "millidegrees" and not raw >= 10_000.0
        is_tried = unit == (sensor.scale, sensor.offset) or name == "fahrenheit"
        if low <= raw * unit.scale + unit.offset <= high and not is_too_small and not is_tried:
            return name
    return ""


def is_in_another_unit(sensor: Sensor, value: float, usual: float) -> bool:
    """For a value inside the sensor's range, such as 298 °C where 25 °C is usual."""
    if sensor.quantity == "temperature":
        return 245.0 <= value <= 400.0 and value - usual > 150.0
    return sensor.quantity == "humidity" and 0.0 < value <= 1.0 and usual >= 10.0

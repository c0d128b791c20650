"""The formulas against the cells that the report prints, to the digits printed."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from support.handbook import factor, part

TABLES = yaml.safe_load((Path(__file__).parent / "printed_cells.yaml").read_text(encoding="utf-8"))


def last_place(cell):
    """A whole number's trailing zeros are not significant, past its first two digits."""
    mantissa, _, exponent = cell.partition("e")
    if "." in mantissa:
        return 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return 10.0 ** (len(cell) - max(len(cell.rstrip("0")), min(len(cell), 2)))


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_formula_gives_every_cell(table):
    inputs, cells = zip(*(pair.split(":") for pair in table["cells"].split()), strict=True)
    live = part(table["model"], **table["with"], **{table["key"]: "x"})
    values = live.factors({"x": np.array(inputs, dtype=float)})[table["factor"]]
    wrong = [
        (x, cell, value)
        for x, cell, value in zip(inputs, cells, values, strict=True)
        if abs(value - float(cell)) > 0.5001 * last_place(cell)
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("model", "name", "key", "cells"),
    [
        ("diode", "pi_s", "voltage_ratio", {0.1: 0.054, 0.3: 0.054, 0.5: 0.19, 0.8: 0.58, 1: 1}),
        (
            "capacitor",
            "pi_sr",
            "circuit_ohms_per_volt",
            {0: 3.3, 0.1: 3.3, 0.2: 2.7, 0.4: 2, 0.6: 1.3, 0.8: 1, 0.81: 0.66},
        ),
        ("connector", "pi_k", "matings_per_1000h", {0.05: 1, 0.5: 1.5, 5: 2, 50: 3, 51: 4}),
        ("relay", "pi_cyc", "cycles_per_hour", {0.5: 0.1, 1: 0.1, 5: 0.5, 2000: 200}),
        ("spring", "c_cs", "cycles_per_min", {10: 0.1, 30: 0.1, 150: 0.5, 600: 8}),
        ("bearing", "c_cw", "water_percent", {0: 1, 0.2: 5.45, 0.8: 11, 5: 11}),
        ("bearing", "c_t", "temperature_c", {100: 1, 366: 8}),
        ("bearing", "c_c", "diameter_mm", {99: 1.8, 101: 1.4}),
        ("gear", "c_gt", "temperature_f", {160: 1, 470: 1.5}),
        ("motor_nswc", "c_alt", "altitude_ft", {-100: 1, 3300: 1, 13300: 1.8}),
        # At 30 °C the bearings' characteristic life is 78,300 h.
        ("motor_217", "lambda_1", "design_life_h", {7e3: 0.13, 2e4: 0.23, 6.8e4: 0.76, 7.5e4: 1}),
    ],
)
def test_stepped_factors(model, name, key, cells):
    found = {value: factor(name, model, **{key: value}) for value in cells}
    assert found == pytest.approx(cells, abs=0.005)

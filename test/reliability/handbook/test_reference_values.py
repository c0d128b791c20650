"""Worked cases of the PHM report's corrected formulas, in failures per million hours.

The models that count cycles run at one cycle an hour, so theirs are per million cycles too.
"""

import pytest
from support.handbook import factor, rate_fpmh

RATED_LIFE = {
    "speed_rpm": None,
    "load_lbf": 300,
    "load_rating_lbf": 500,
    "rated_l10_h": 20000,
    "reliability_percent": 50,
    "viscosity_ratio": 1.2,
    "water_percent": 0.1,
    "temperature_c": 80,
    "service": "uniform",
    "cleanliness": "high",
}
ZENER = {
    "kind": "zener",
    "junction_c": 75,
    "voltage_ratio": 0.8,
    "quality": "plastic",
    "environment": "GF",
}
TRIMMER = {
    "style": "CV",
    "ambient_c": 40,
    "capacitance_uf": 0.0001,
    "voltage_ratio": 0.8,
    "quality": "non_established",
    "environment": "GB",
}

CASES = {
    "atv-capacitor": ("capacitor", {}, 0.013799052140904038),
    "atv-diode": ("diode", {}, 0.0026194855415443835),
    "atv-inductor": ("inductor", {}, 0.0007415362585143151),
    "spring-reference": ("spring", {}, 23.795149881653757),
    "bearing-from-rating": ("bearing", {}, 71.97562329689683),
    "bearing-from-rated-life": ("bearing", RATED_LIFE, 16.092006164376887),
    "gear": ("gear", {}, 120.0),
    "actuator-steel": ("actuator", {}, 1.3787869305098568),
    "motor-nswc-dc": ("motor_nswc", {}, 53.656),
    "fastener-standard": ("fastener", {}, 0.4128375),
    "coupling": ("coupling", {}, 7.701),
    "sensor-network": ("sensor", {}, 5.65),
    "shaft": ("shaft", {}, 0.01657222949640034),
    "battery-li-ion": ("battery", {}, 0.15),
    "power-screw": ("power_screw", {}, 0.54),
    "diode-zener": ("diode", ZENER, 0.24285645282829416),
    "fet": ("fet", {}, 3.5006608108459245),
    "resistor-chip": ("resistor", {}, 0.2582202461653644),
    "capacitor-column5": ("capacitor", TRIMMER, 0.06975163705011146),
    "motor-217-general": ("motor_217", {}, 6.858593215270915),
    "relay-inductive": ("relay", {}, 0.3611409413503407),
    "connector": ("connector", {}, 2.1607312176962403),
    "socket": ("socket", {}, 0.04905929530112165),
    "crystal": ("crystal", {}, 0.5165474751121755),
    "fuse": ("fuse", {}, 0.08),
}


@pytest.mark.parametrize(("model", "changes", "expected"), CASES.values(), ids=CASES)
def test_rate(model, changes, expected):
    assert rate_fpmh(model, **changes) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "name", "expected"),
    [
        ("actuator", "n_o", 1103996.196724567),
        ("actuator", "c_t", 1.522175527376422),
        ("shaft", "c_f", 0.7453),
        ("shaft", "c_dy", 0.07475104484503825),
        ("shaft", "c_sc_r", 1.7943467982769734),
    ],
)
def test_intermediate_value(model, name, expected):
    assert factor(name, model) == pytest.approx(expected, rel=1e-9)


def test_misc_parts():
    kinds = ("axle", "bolt", "bushing", "key", "setscrew")
    rates = [rate_fpmh("miscellaneous", kind=kind, cycles_per_hour=None) for kind in kinds]
    assert rates == pytest.approx([0.01, 0.12, 0.72, 0.35, 0.35])
    assert rate_fpmh("parts_count", items=[{"rate_fpmh": r} for r in rates]) == pytest.approx(1.55)


def test_motor_217_thermal_cycle():
    stages = [(6, 20), (1, 45), (8, 70), (1, 45)]
    cycle = [{"duration_h": hours, "ambient_c": ambient_c} for hours, ambient_c in stages]
    lives = [
        factor(n, "motor_217", ambient_c=None, thermal_cycle=cycle) for n in ("alpha_b", "alpha_w")
    ]
    assert lives == pytest.approx([28959.38135509011, 196145.79282412658], rel=1e-9)

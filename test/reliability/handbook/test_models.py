"""The branches of each model that its worked case does not take."""

import math

import pytest
from support.handbook import factor, part, rate_fpmh

GROOVED = {"groove_depth_in": 0.075, "groove_radius_in": 0.0375}
TESTED_BOLT = {"grade": None, "threads": None, "base_fpmh": 0.2, "c_k": 3}


@pytest.mark.parametrize(
    ("model", "changes", "name", "expected"),
    [
        ("spring", {"c_g": None, "c_y": None, "material": "phosphor_bronze"}, "c_g", 0.14),
        ("spring", {"c_g": None, "c_y": None, "material": "phosphor_bronze"}, "c_y", 3.51),
        ("spring", {"c_y": None, "strength_material": "monel_k500"}, "c_y", 1.28),
        ("spring", {"coil_diameter_in": 1.16}, "c_dc", 1 / 64),
        ("spring", {"wire_diameter_in": 0.17}, "c_dw", 8),
        ("spring", {"active_coils": 7}, "c_n", 8),
        ("spring", {"deflection_in": 2.14}, "c_l", 8),
        ("bearing", {"kind": "roller"}, "c_y", (200 / 3000) ** 3.3),
        ("bearing", {"kind": "roller", "service": "heavy_shock"}, "c_sf", 1.7),
        ("gear", {"speed_rpm": 50}, "c_gs", 1 + 0.5**0.7),
        ("gear", {"load_ratio": None, "load_n": 80, "design_load_n": 80}, "c_gp", 2**4.69),
        ("gear", {"misalignment_rad": 0.012}, "c_ga", 2**2.36),
        ("gear", {"viscosity_ratio": 2}, "c_gl", 2**0.54),
        ("gear", {"prime_mover": "medium_shock", "driven": "heavy_shock"}, "c_gv", 2),
        ("actuator", {"abrasive": "steel_4320", "surface": "stainless_304"}, "c_h", 4),
        (
            "actuator",
            {"yield_strength_psi": None, "material": "structural_steel"},
            "n_o",
            1103996.196724567 / 512,
        ),
        (
            "motor_nswc",
            {"voltage_offset_ratio": None, "voltage_v": 21.6, "rated_voltage_v": 24},
            "c_v",
            2,
        ),
        (
            "motor_nswc",
            {"kind": "ac_polyphase", "voltage_offset_ratio": None, "unbalance_percent": 2.5},
            "c_v",
            2,
        ),
        ("fastener", {"grade": "sae_5", "diameter_mm": 25.4}, "lambda_b", 0.101),
        ("fastener", {"grade": "sae_5", "diameter_in": 2}, "lambda_b", 0.156),
        ("fastener", {"grade": "sae_1", "threads": "cut"}, "c_k", 2.8),
        ("fastener", {"loading": "bending"}, "c_sz", 1),
        (
            "fastener",
            {**TESTED_BOLT, "loading": "torsion", "diameter_in": 1.5},
            "c_sz",
            1.85**-0.1133,
        ),
        ("shaft", GROOVED, "c_sc_g", 1.70),
        (
            "shaft",
            {"groove_depth_in": 0.1125, "groove_radius_in": 0.0375},
            "c_sc_g",
            (1.70 + 2.00 + 1.31 + 1.60) / 4,
        ),
        (
            "shaft",
            {"sections": [{"length_in": 4, "diameter_in": 1}], "fillet_radius_in": None},
            "c_sc",
            1,
        ),
        ("shaft", {"finish": "forged"}, "c_f", 0.75 - 0.406 + 0.0758),
        ("shaft", {"finish": "hot_rolled"}, "c_f", 0.94 - 0.46 + 0.0837),
        ("diode", {"kind": "high_voltage_stack", "junctions": 4}, "lambda_b", 0.02),
        ("diode", {"bonded": False}, "pi_c", 2),
        ("diode", {"quality": None}, "pi_q", 8),
        ("fet", {"environment": None, "pi_e": 9}, "pi_e", 9),
        ("resistor", {"style": "RTH"}, "pi_t", 1),
        ("resistor", {"style": "RZ"}, "pi_s", 1),
        ("capacitor", {"style": "CL"}, "pi_sr", 1),
        ("capacitor", {"voltage_ratio": None, "voltage_v": 15, "rated_voltage_v": 25}, "pi_v", 2),
        ("relay", {"quality": "commercial"}, "pi_cyc", 1),
        ("relay", {"quality": "commercial", "cycles_per_hour": 500}, "pi_cyc", 50),
        ("relay", {"quality": "commercial", "cycles_per_hour": 2000}, "pi_cyc", 400),
        ("relay", {"application": "electronic_time_delay", "construction": None}, "pi_f", 9),
        ("connector", {"kind": "rf_coaxial", "gauge_awg": None, "current_a": None}, "delta_t", 5),
        ("connector", {"mated_pair": False}, "lambda_b", 0.023),
    ],
)
def test_factor(model, changes, name, expected):
    assert part(model, **changes).out_of_range({}) == []
    assert factor(name, model, **changes) == pytest.approx(expected, rel=1e-9)


def test_parts_count_weighs_each_line():
    assert rate_fpmh("parts_count") == pytest.approx(10 * 0.02 * 3 + 0.5 * 4)


def test_a_rate_per_cycle_follows_the_pace():
    assert rate_fpmh("miscellaneous") == pytest.approx(0.5 * 12)
    assert rate_fpmh("coupling", cycles_per_hour=None, cycles_per_s=1) == pytest.approx(
        7.701 * 3600
    )


@pytest.mark.parametrize(
    ("model", "old", "new"),
    [
        ("bearing", "load_lbf", {"load_n": 889.6443230521}),
        ("bearing", "speed_rpm", {"speed_rad_s": 50 * math.pi}),
        ("spring", "wire_diameter_in", {"wire_diameter_mm": 2.159}),
        ("spring", "deflection_in", {"deflection_m": 0.027178}),
        ("gear", "misalignment_rad", {"misalignment_deg": math.degrees(0.006)}),
        ("actuator", "yield_strength_psi", {"yield_strength_mpa": 413.68543759}),
        ("actuator", "yield_strength_psi", {"yield_strength_pa": 413685437.59}),
        ("actuator", "filter_size_um", {"filter_size_m": 1e-5}),
        ("shaft", "temperature_f", {"temperature_c": 280 / 3}),
        ("fet", "junction_c", {"junction_k": 343.15}),
        ("fet", "junction_c", {"junction_f": 158}),
        ("capacitor", "capacitance_uf", {"capacitance_f": 2.2e-10}),
        ("capacitor", "capacitance_uf", {"capacitance_pf": 220}),
        ("crystal", "frequency_mhz", {"frequency_hz": 16e6}),
    ],
)
def test_other_units_give_the_same_rate(model, old, new):
    assert rate_fpmh(model, **{old: None}, **new) == pytest.approx(rate_fpmh(model), rel=1e-9)

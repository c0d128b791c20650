"""Handbook parts for tests: one worked example of each model."""

from phm_bt.reliability.handbook import handbook_from_spec

EXAMPLES = {
    "spring": {
        "c_g": 1,
        "c_y": 1,
        "wire_diameter_in": 0.085,
        "coil_diameter_in": 0.58,
        "active_coils": 14,
        "deflection_in": 1.07,
        "cycles_per_min": 300,
    },
    "bearing": {
        "kind": "ball",
        "load_lbf": 200,
        "load_rating_lbf": 3000,
        "speed_rpm": 1500,
        "reliability_percent": 90,
        "viscosity_ratio": 1,
        "water_percent": 0,
        "temperature_c": 60,
        "service": "light_shock",
        "cleanliness": "normal",
    },
    "gear": {
        "speed_rpm": 100,
        "design_speed_rpm": 100,
        "design_life_revolutions": 1e8,
        "load_ratio": 0.5,
        "misalignment_rad": 0.006,
        "viscosity_ratio": 1,
        "temperature_f": 120,
    },
    "actuator": {
        "wear_factor": 0.54,
        "yield_strength_psi": 60000,
        "load_lbf": 5000,
        "bore_in": 2,
        "piston_in": 1.99,
        "filter_size_um": 10,
        "activation_k": 1200,
        "temperature_c": 60,
        "cycles_per_hour": 1,
    },
    "motor_nswc": {
        "kind": "dc",
        "service": "light_impact",
        "winding_life_h": 25000,
        "ambient_c": 35,
        "altitude_ft": 1000,
        "brushes": 2,
        "other_fpmh": 4,
        "voltage_offset_ratio": 0.05,
    },
    "fastener": {"grade": "iso_8.8", "temperature_f": 100, "impact": "medium", "threads": "rolled"},
    "coupling": {
        "driven": "medium_shock",
        "gears_fpmc": 0.8,
        "seals_fpmc": 0.4,
        "cycles_per_hour": 1,
    },
    "sensor": {
        "element": "encoder_magnetic",
        "line_fpmh": 0.2,
        "processor_fpmh": 0.35,
        "supply_fpmh": 0.1,
    },
    "shaft": {
        "cycles_to_failure": 1e7,
        "finish": "machined",
        "tensile_strength_kpsi": 100,
        "temperature_f": 200,
        "load_lbf": 150,
        "material": "alloy_steel",
        "application": "motor",
        "sections": [{"length_in": 4, "diameter_in": 0.5}, {"length_in": 6, "diameter_in": 0.75}],
        "fillet_radius_in": 0.05,
        "cycles_per_hour": 1,
    },
    "battery": {"chemistry": "Li-ion"},
    "miscellaneous": {"kind": "hinge", "cycles_per_hour": 12},
    "power_screw": {"base_fpmh": 20, "load_lbf": 300, "load_rating_lbf": 1000},
    "diode": {
        "kind": "schottky_power",
        "junction_c": 35,
        "voltage_ratio": 1 / 3,
        "bonded": True,
        "quality": "JANTX",
        "environment": "GM",
    },
    "fet": {"kind": "MOSFET", "junction_c": 70, "quality": "lower", "environment": "GM"},
    "resistor": {
        "style": "RM",
        "case_c": 50,
        "power_w": 0.05,
        "rated_power_w": 0.125,
        "quality": "commercial",
        "environment": "GM",
    },
    "capacitor": {
        "style": "CSR",
        "ambient_c": 35,
        "capacitance_uf": 0.00022,
        "voltage_ratio": 0.6,
        "quality": "L",
        "environment": "GM",
        "circuit_ohms_per_volt": 0.05,
    },
    "inductor": {
        "kind": "variable",
        "hot_spot_c": 40.5,
        "quality": "MIL-SPEC",
        "environment": "GM",
    },
    "motor_217": {"kind": "general", "ambient_c": 30, "design_life_h": 87600},
    "relay": {
        "rated_temperature_c": 85,
        "ambient_c": 40,
        "load": "inductive",
        "current_ratio": 0.5,
        "contact_form": "DPDT",
        "cycles_per_hour": 5,
        "application": "general_purpose",
        "construction": "long_armature",
        "quality": "M",
        "environment": "GF",
    },
    "connector": {
        "kind": "rectangular",
        "ambient_c": 35,
        "gauge_awg": 20,
        "current_a": 5,
        "matings_per_1000h": 1,
        "quality": "lower",
        "environment": "GM",
    },
    "socket": {"kind": "dual_in_line", "active_pins": 40, "quality": "lower", "environment": "GM"},
    "crystal": {"frequency_mhz": 16, "quality": "lower", "environment": "GM"},
    "fuse": {"environment": "GM"},
    "parts_count": {
        "items": [{"rate_fpmh": 0.02, "quantity": 10, "pi_q": 3}, {"rate_fpmh": 0.5, "pi_e": 4}]
    },
}


def example(model, **changes):
    """The example's spec with some keys changed; None removes one."""
    spec = {"model": model, **EXAMPLES[model], **changes}
    return {key: value for key, value in spec.items() if value is not None}


def part(model, **changes):
    return handbook_from_spec(example(model, **changes))


def rate_fpmh(model, **changes):
    built = part(model, **changes)
    assert built.out_of_range({}) == []
    return 1e6 * built.rate_per_hour({})


def factor(name, model, **changes):
    return float(part(model, **changes).factors({})[name])

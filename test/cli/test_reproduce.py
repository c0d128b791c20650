"""The PHM report's use case, from the shipped model through the commands."""

import json
import math

import pytest
import yaml
from click.testing import CliRunner
from PIL import Image
from support.models import model_from

from phm_bt import shipped
from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.health.reports import HealthQuery, Journey, Stretch
from phm_bt.health.state import HealthState

# °C: the power module's rate, the system's rate and the reliability over 1000 h.
TABLE_83 = {
    25: (0.12658410944494905, 18.037695220556056, 0.9821240102793465),
    35: (0.12981007394096275, 18.04092118505207, 0.9821208419872691),
    50: (0.13565831612299395, 18.046769427234103, 0.9821150983235283),
    75: (0.14855046838193936, 18.059661579493046, 0.982102436827762),
    100: (0.16614627924561773, 18.077257390356724, 0.9820851560910696),
    125: (0.18936132513924060, 18.10047243625035, 0.9820623572037391),
    150: (0.21910539389711237, 18.13021650500822, 0.9820331471078776),
    175: (0.2562480166551539, 18.16735912776626, 0.9819966724985443),
}
TABLE_82 = {
    "mobility[1].motor": 0.985023283518,
    "mobility[2].encoder": 0.995012479193,
    "laser": 0.9999200032,
    "capacitor": 0.999986201043,
    "inductor": 0.999999258464,
    "buck_converter": 0.999997350004,
    "diode": 0.999997380518,
    "fuse": 0.99999000005,
    "battery": 0.999900005,
}
LEGS_M = [9.707054136, 2.322154172, 5.549099026, 4.132517393, 2.606645354]


def run(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return result.output


def reliability(model="atv-report", temperature_c=35):
    options = ("--hours", "1000", "--set", f"temperature={temperature_c}", "--json")
    return json.loads(run("reliability", model, *options))


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    return json.loads(run("reproduce", "--out", str(tmp_path_factory.mktemp("out")), "--json"))


def test_atv_table82():
    parts = reliability()["parts"]
    found = {name: parts[name]["reliability"] for name in TABLE_82}
    assert found == pytest.approx(TABLE_82, rel=1e-11)


def test_atv_system_rate():
    result = reliability()
    assert f"{result['reliability']:.12f}" == "0.982120841987"
    assert result["hazard_per_hour"] * 1e6 == pytest.approx(18.04092118505207, rel=1e-11)


def test_atv_exact_table85():
    assert reliability()["exact"]["reliability"] == pytest.approx(0.9998701864020281, rel=1e-11)


def test_atv_exact_all_series(tmp_path):
    model = yaml.safe_load(shipped.resolve("model", "atv-report").read_text(encoding="utf-8"))
    model["rule"] = "exact"
    model["modules"]["mobility"]["block"] = {"series": ["motor", "encoder"]}
    model["system"] = {"series": ["laser", "mobility", "power"]}
    (tmp_path / "series.yaml").write_text(yaml.safe_dump(model))
    result = reliability(str(tmp_path / "series.yaml"))
    assert result["reliability"] == pytest.approx(0.960414986737409, rel=1e-11)


def test_atv_table83(reproduced):
    rows = {row["temperature_c"]: row for row in reproduced["sweep"]}
    assert list(rows) == list(range(25, 176, 5))
    for temperature_c, expected in TABLE_83.items():
        row = rows[temperature_c]
        found = (row["power_rate_fpmh"], row["system_rate_fpmh"], row["reliability"])
        assert found == pytest.approx(expected, rel=1e-11)


def test_atv_legs(reproduced):
    assert [row["length_m"] for row in reproduced["segments"]] == pytest.approx(LEGS_M, rel=1e-9)


def test_atv_potc_metres(reproduced):
    expected = [
        0.8393527678482576,
        0.8049154814904909,
        0.7282369105176474,
        0.6759181583712887,
        0.6448680471670775,
    ]
    assert [row["potc"] for row in reproduced["segments"]] == pytest.approx(expected, rel=1e-9)


def test_atv_potc_kilometres():
    expected = [
        0.9998248911347374,
        0.9997830055476896,
        0.9996829214228509,
        0.9996083934201144,
        0.9995613866578175,
    ]
    legs = tuple(Stretch(length_m, 1.0, 0.0, {}) for length_m in LEGS_M)
    journeys = [Journey(legs[:count]) for count in range(1, 6)]
    state = HealthState.at_start(load_model("atv-report"))
    forecasts = state.report_forecast(journeys, mission_h=1000, reference_m=1000)
    assert [forecast.potc for forecast in forecasts] == pytest.approx(expected, rel=1e-9)


def test_the_figures_are_drawn(reproduced):
    assert len(reproduced["figures"]) == 2
    for path in reproduced["figures"]:
        with Image.open(path) as image:
            assert (0x1F, 0x6F, 0xB2) in {rgb for _, rgb in image.convert("RGB").getcolors(1 << 20)}


def test_the_tables_show_ours_beside_the_printed(tmp_path):
    lines = [line.split() for line in run("reproduce", "--out", str(tmp_path)).splitlines()]
    assert ["35", "0.12981007", "18.04092119", "0.982120841987", "0.982120841987"] in lines


def test_a_hot_zone_changes_the_rate_through_each_parts_own_factor():
    journey = Journey((Stretch(3600.0, 1.0, 0.0, {"temperature": 125.0}),))
    (forecast,) = HealthState.at_start(load_model("atv-report")).forecast([journey])
    assert forecast.risk == pytest.approx(-math.expm1(-TABLE_83[125][1] * 1e-6), rel=1e-6)


def test_a_live_value_out_of_range_is_flagged():
    assert reliability(temperature_c=175)["warnings"] == []
    warnings = " ".join(reliability(temperature_c=180)["warnings"])
    assert "junction_c is 180, above the model's limit of 175" in warnings


def test_sensor_temperature():
    model = model_from("""
    format: 1
    inputs: {temperature: {default: 40}, load_ratio: {default: 1}}
    parts:
      mobility:
        life: {law: exponential, rate_fpmh: 47.2}
        stress:
          - {law: ten_degree, input: temperature, reference: 25}
          - {law: inverse_power, input: load_ratio, exponent: 3, reference: 1}
    """)
    report = HealthState.at_start(model).report(HealthQuery(1.0))
    assert report.hazard_per_hour * 1e6 == pytest.approx(133.5017602880202, rel=1e-9)

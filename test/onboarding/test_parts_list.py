import pytest
from support.cases import CASES

from phm_bt.errors import InputError
from phm_bt.onboarding.kinds import kind_in
from phm_bt.onboarding.parts_list import read_parts


@pytest.fixture
def read(tmp_path):
    def read(text, notes=None, **headings):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_parts(tmp_path / "p.csv", 1.0, headings, [] if notes is None else notes)

    return read


def case(name):
    return {part.name: part for part in read_parts(CASES / f"parts/{name}.csv", 1.0, {}, [])}


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        (
            "cables",
            "cable cable cable electronics electronics switch cable electronics sensor "
            "consumable consumable motor",
        ),
        ("last-noun", "motor battery sensor sensor"),
        ("category", "bearing gear motor battery"),
        ("last-rows", "sensor motor bearing"),
        ("no-life-column", "motor battery sensor"),
    ],
)
def test_every_row_is_read_with_its_true_kind(name, kinds):
    assert [part.kind.name for part in case(name).values()] == kinds.split()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Motor fans", "fan"),
        ("tapered roller bearing", "roller_bearing"),
        ("Li-ion batteries", "battery"),
        ("Motor, DC, with encoder", "motor"),
        ("Cable, motor", "cable"),
        ("Encoder for drive motor", "sensor"),
        ("Drive motor Acme EC45 (left)", "motor"),
        ("Acme 12V, 75:1 Metal Gear Motor", "gear"),
        ("Wheel bearing 6204 greased", "bearing"),
        ("Battery 18650 holder", "structure"),
        ("MOTOR MOUNT", "structure"),
        ("left_wheel_2", "wheel"),
        ("Ethernet switch", "electronics"),
        ("Battery gauge", None),
        ("Wheel Arch", None),
    ],
)
def test_the_noun_gives_the_kind_and_an_unknown_noun_gives_none(text, kind):
    assert getattr(kind_in(text), "name", None) == kind


@pytest.mark.parametrize(
    ("heading", "cell", "hours"),
    [
        ("mtbf_h", "50,000", 5e4),
        ("mtbf_h", "50.000 hrs", 5e4),
        ("mtbf_h", "1,200,000 h", 1.2e6),
        ("mtbf_h", "\u2265 1.5 million hours", 1.5e6),
        ("mtbf_h", "2,5 Mio. h", 2.5e6),
        ("mtbf_h", "5e4", 5e4),
        ("mtbf_h", "12,345.6", 12345.6),
        ("mtbf_h", "11.4 years", 11.4 * 8760),
        ("mtbf_h", "36k km", 1e4),
        ("L10", "70,000 h @ 40 C", 7e4),
        ("MTBF (days)", "1000", 24_000),
        ("MTBF (days)", "1000 h", 1000),
        ("MTBF [1000 h]", "50", 5e4),
        ("MTBF (Mh) at 25 C", "1.2", 1.2e6),
        ("Rated life in months", "18-24", 18 * 730),
        ("L10 life (miles)", "3600", 1609.344),
        ("Mechanical life (million cycles)", "3", 3e6 / 30),
        ("B10d", "600000", 6e5 / 30),
        ("Failure rate (per million hours)", "4", 250_000),
        ("Failure rate (1/h)", "2e-6", 5e5),
        ("Failure rate", "500 FIT", 2e6),
    ],
)
def test_the_unit_is_the_cells_or_else_the_headings(read, heading, cell, hours):
    (brake,) = read(f'name,{heading}\nbrake,"{cell}"\n')
    assert brake.life.hours == pytest.approx(hours)


def test_cycles_and_days_never_become_hours(read):
    contactor, actuator = case("b10").values()
    for part, cycles in ((contactor, 1e6), (actuator, 1e5)):
        assert part.life.hours * part.life.cycles_per_hour == pytest.approx(cycles)
    assert case("heading-unit")["motor"].life.hours == 24_000
    assert read("name,Endurance (days)\nfan,10\n", mtbf_h="Endurance (days)")[0].life.hours == 240


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,B10\ndrive motor,20000", "has no unit"),
        ("name,Lifetime\nbattery,5", "has no unit"),
        ("name,MTBF (fortnights)\nfan,500", "is in fortnights"),
        ("name,Failure rate (10^-6/h)\nfan,5", "give it in FIT"),
        ("name;mtbf_h;age_h\nfan;500;1.125", "decimals or a thousands separator"),
        ("name,quantiy\nfan,2", "unknown column 'quantiy'"),
    ],
)
def test_a_figure_that_could_mean_two_things_is_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_how_often_a_part_is_worked_is_not_its_life(read):
    (part,) = read("name,Cycles per day,Cycles per hour,Life cycles\ngripper,400,50,1000000\n")
    assert (part.life.hours, part.life.cycles_per_hour) == (20_000, 50)


def test_names_and_ages():
    assert list(case("part-number")) == ["drive_motor", "wheel_bearing"]
    assert (case("age-fraction")["motor"].age_h, case("age-zero")["motor"].age_h) == (1.125, 0.0)


def test_a_bill_of_materials_keeps_what_can_fail(read):
    notes = []
    parts = read(
        "Item,Part name,Qty,UoM,Total cost,Price,Lead time,Service interval\n"
        ",Motors,,,,,,\n"
        '1,Drive motor,2,EA,"$2,700","$1,350",4-6 weeks,2000 h\n'
        "2,M4 screw,as needed,,3,0.05,,\n"
        "3,Power cable,2.5,m,,on request,in stock,annually\n"
        "4,Flux capacitor thing,1 set (4 pcs),,,12 EUR,,\n"
        '5,Drive motor,2,EA,"$2,700","$1,350",4-6 weeks,2000 h\n'
        "Prices are without tax\n",
        notes,
    )
    motor = {"unit_cost": 1350, "lead_time_days": 42, "service_interval_h": 2000}
    assert [(part.name, part.quantity, part.purchasing) for part in parts] == [
        ("drive_motor", 4, motor),
        ("power_cable", 1, {"service_interval_days": 365}),
        ("flux_capacitor_thing", 1, {"unit_cost": 12}),
    ]
    said = "\n".join(notes)
    assert all(text in said for text in ("m4_screw", "motors, line 8", "Price is left out"))

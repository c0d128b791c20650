"""No clock, edit, guess or other robot changes a record in silence."""

import contextlib
import datetime
import json
import random
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.cases import CASES
from support.robot_service import DAY_S, Clocks

from phm_bt.cli.main import main
from phm_bt.console.model_file import ModelFile
from phm_bt.errors import InputError
from phm_bt.health.record.events import Entry
from phm_bt.health.record.store import Store
from phm_bt.health.reports import Prices
from phm_bt.maintenance.reports import DEFAULT_PRICES, DueQuery

YEARS_S = 3 * 365 * DAY_S
HEAD = """format: 1
robot: {odometry: {timeout_s: 1000}}
inputs:
  heat: {default: 25, sensor: {topic: t, type: temperature, unknown: 65, timeout_s: 1000}}
parts:
  cells: {life: {law: weibull, shape: 4, scale_h: 40000}, runs_on: calendar}
  coil:
    life: {law: weibull, shape: 3, scale_h: 20000}
    stress: [{law: ten_degree, input: heat, reference: 25}]
"""


def model(**parts):
    """Writes the robot with these further parts, each with its further keys."""
    law = "life: {law: weibull, shape: 3, scale_h: 8000}"
    lines = [f"  {name}: {{{law}, {keys}}}\n" for name, keys in parts.items()]
    Path("robot.yaml").write_text(HEAD + "".join(lines))


@pytest.fixture(autouse=True)
def clocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    model(fan="age_h: 1000")
    return Clocks(monkeypatch)


def state(*arguments, code=0):
    result = CliRunner().invoke(main, ["state", *map(str, arguments)])
    assert result.exit_code == code, result.output
    return result.output


def stored(path="s.db"):
    with Store(path) as store:
        return store.wear()


def ages(service):
    return {name: (round(w.age_h), w.failed) for name, w in service.monitor.wear().items()}


def day(clocks, ago):
    return f"{datetime.datetime.fromtimestamp(clocks.wall_s - ago * DAY_S):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize("wrong_s", [-YEARS_S, -1.8e9 + 5, YEARS_S])
def test_a_clock_that_boots_wrong_and_then_steps_adds_only_the_true_pause(clocks, wrong_s):
    for boot in range(3):
        clocks.wall_s += wrong_s
        with clocks.start() as service:
            clocks.run(service, 3600, heat=25)
            clocks.wall_s -= wrong_s
            clocks.run(service, 7 * 3600, heat=25)
            cells, due = service.monitor.wear()["cells"], service.due(DueQuery())
        assert cells.age_h == pytest.approx(24 * boot + 8, abs=0.6)
        assert cells.assumed_h == pytest.approx(16 * boot, abs=0.01)
        fan = due.parts[-1]  # it runs for a third of the time or more
        assert fan.due_in_days < 1.05 * fan.due_in_h / 8
        clocks.wall_s += 16 * 3600


def test_a_whole_run_on_a_clock_set_years_ahead_is_taken_back_at_the_next(clocks):
    for wrong_s in (0, YEARS_S, 0):
        clocks.wall_s += wrong_s
        with clocks.start() as service:
            clocks.run(service, 3600)
            last = service.history("cells", 1)
        clocks.wall_s += 23 * 3600 - wrong_s
    assert stored()["cells"].age_h == pytest.approx(49) and "ahead" in last[0].text


def test_a_simulation_never_writes_a_real_store(clocks):
    with clocks.start(""), clocks.start():
        pass
    real = Path("s.db").read_bytes()
    for simulated in ({"wear_acceleration": 60.0}, {"is_time_simulated": lambda: True}):
        with clocks.start(**simulated) as service:
            assert "--simulated" in str(service.damage)
        with clocks.start("", **simulated) as service:
            clocks.run(service, 3600)
    console = ["console", "--model", "robot.yaml", "--store", "s.db", "--port", "0"]
    assert "real robot's wear" in CliRunner().invoke(main, console).output
    assert Path("s.db").read_bytes() == real
    assert stored("phm_bt/reliability_server.db")["fan"].age_h == 1000
    assert stored("phm_bt/reliability_server.sim.db")["fan"].age_h == pytest.approx(1061)
    with clocks.start("phm_bt/reliability_server.sim.db") as service:
        assert "simulation's wear" in str(service.damage)


@pytest.mark.parametrize("store", ["", "s.db"])
def test_simulated_time_that_begins_after_the_start_reaches_no_real_store(clocks, store):
    is_simulated = []
    with clocks.start(store, is_time_simulated=lambda: bool(is_simulated)) as service:
        is_simulated.append(True)
        service.save()
        clocks.run(service, 3600)
        assert service.store.slot("owner") == {"is_real": False}
        assert ages(service)["fan"] == (1001, False)
    assert store or stored("phm_bt/reliability_server.db")["fan"].age_h == 1000


def test_a_copied_store_is_refused_until_it_is_adopted(clocks):
    with clocks.start("a.db", "/amr1") as service:
        clocks.run(service, 7200)
    shutil.copy("a.db", "s.db")
    with clocks.start("s.db", "/amr2") as service:
        with pytest.raises(InputError, match=r"another robot's.*state adopt"):
            service.state()
        state("adopt", "s.db")
        clocks.run(service, 10)
        assert ages(service)["fan"] == (1002, False)
        assert service.history()[-1].kind == "adoption"
    with clocks.start("s.db", "/amr1") as service:
        assert "'/amr2'" in str(service.damage)


def test_a_namespace_that_is_added_starts_no_new_store(clocks):
    with clocks.start(""):
        pass
    with clocks.start("", "/amr1") as service:
        assert "state adopt" in str(service.damage)
    with clocks.start(""), clocks.start("", "/amr2") as second_robot:
        assert second_robot.damage is None


@pytest.mark.parametrize("is_live", [True, False])
@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"blower": ""}, "was: fan"),
        ({"blower": "was: fna"}, "was: fan"),
        ({"blower": "was: new"}, "has failed"),
        ({}, "has failed"),
        ({"blower": "was: fan"}, {"blower": (1002, True)}),
        ({"fan": "quantity: 2, age_h: 7"}, {"fan[1]": (1002, True), "fan[2]": (7, False)}),
        ({"air": "was: fan, quantity: 2"}, {"air[1]": (1002, True), "air[2]": (0, False)}),
        ({"old": "was: fan", "fan": "was: new"}, {"old": (1002, True), "fan": (0, False)}),
        ({"fan": "", "copy": "was: fan"}, {"fan": (1002, True), "copy": (0, False)}),
    ],
)
def test_a_fault_and_wear_follow_a_part_or_the_edit_is_refused(clocks, edit, expected, is_live):
    with contextlib.ExitStack() as stack:
        service = stack.enter_context(clocks.start())
        clocks.run(service, 7200)
        service.record(Entry("fault", ("fan",)))
        model(**edit)
        if is_live:
            with contextlib.suppress(InputError):
                service.reload()
        else:
            stack.close()
            service = stack.enter_context(clocks.start())
        if isinstance(expected, str):
            assert expected in (service.reload_error or str(service.damage))
            assert stored()["fan"].failed
            return
        (failed,) = (name for name, (_, has_failed) in expected.items() if has_failed)
        assert service.history(failed)[0].kind == "fault"
    with clocks.start() as service:
        assert dict(list(ages(service).items())[2:]) == expected


@pytest.mark.parametrize(("was", "age_h"), [("fan", 1000), ("new", 5)])
def test_a_name_that_was_used_before_must_say_which_part_it_is(clocks, was, age_h):
    with clocks.start() as service:
        model()
        service.reload()
        model(fan="age_h: 5")
        with pytest.raises(InputError, match="was here before, and had 1,000 h"):
            service.reload()
        model(fan=f"age_h: 5, was: {was}")
        service.reload()
        assert ages(service)["fan"] == (age_h, False)
    assert 1000 in [wear.age_h for wear in stored().values()]


def test_the_consoles_preview_is_what_happens(clocks):
    with clocks.start() as service:
        service.record(Entry("correction", ("fan",), age_h=6000))
        file = ModelFile(Path("robot.yaml"))
        draft = file.read()
        draft["data"]["parts"]["fan"]["quantity"] = 2
        ratio = file.preview(draft["version"], draft["data"], 1, service.state().report())[
            "risk_ratio"
        ]
    assert ratio == pytest.approx(1 + (1000 / 6000) ** 2, rel=1e-3)


@contextlib.contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_faults_outlive_a_full_disk_and_the_service_recovers_when_there_is_room(clocks):
    with contextlib.ExitStack() as stack:
        service = stack.enter_context(clocks.start())
        with full_disk():
            with pytest.raises(InputError, match="counts, but is not stored"):
                service.record(Entry("fault", ("fan",)))
            stack.close()
            with clocks.start() as service, pytest.raises(InputError, match="may be full"):
                service.record(Entry("fault", ("coil",)))
            service = stack.enter_context(clocks.start())
            clocks.run(service, 3600, heat=25)
        clocks.run(service, 10, heat=25)
        assert service.state().failed_parts() == ("coil", "fan")
        assert ages(service)["fan"] == (1001, True)
        service.record(Entry("cleared", ("fan",)))
    with clocks.start() as service:
        assert service.state().failed_parts() == ("coil",)


@pytest.mark.parametrize("is_live", [True, False])
def test_settled_wear_leaves_the_recent_duty_too(clocks, is_live):
    with clocks.start() as service:
        clocks.run(service, 21 * 3600)
        assert service.state().wear_per_day[1] == pytest.approx(24 * 2**4)
        if is_live:
            service.record(Entry("settlement", settle_as="parked"))
    if not is_live:
        state("settle", "s.db", "--as", "parked")
    with clocks.start() as service:
        assert service.state().wear_per_day[1] == pytest.approx(24)
        service.record(Entry("undo", number=service.history()[-1].number))
        assert service.state().wear_per_day[1] == pytest.approx(24 * 2**4)


def test_a_what_if_moves_no_price_and_no_retirement(clocks):
    tree, other = Prices(500, 20), Prices(9000, 1)
    with clocks.start() as service:
        service.due(DueQuery(other))
        assert service.due(DueQuery()).prices == DEFAULT_PRICES
        kept = service.due(DueQuery(tree, retire_in_days=1.0, is_policy=True))
        service.due(DueQuery(other, retire_in_days=9000.0))
        assert [p.basis for p in service.due(DueQuery()).parts] == [p.basis for p in kept.parts]
    with clocks.start() as service:
        assert service.due(DueQuery()).prices == tree


def test_an_entry_in_the_past_keeps_the_wear_since_and_yields_to_later_ones(clocks):
    with clocks.start() as service:
        clocks.run(service, DAY_S, heat=35)
        service.record(Entry("fault", ("fan",)))
        clocks.run(service, DAY_S, heat=25)
    state("maintain", "s.db", "coil", "fan", "--date", day(clocks, 1.5))
    wear = stored()
    assert wear["coil"].age_h == pytest.approx(12 * 2 + 24, abs=0.1)
    assert wear["coil"].assumed_h < 0.3
    assert wear["fan"].failed  # the new one did
    assert "changes nothing" in state("maintain", "s.db", "coil", "--date", day(clocks, 1.8))
    assert stored() == wear
    state("undo", "s.db", 2)
    assert stored()["coil"].age_h == pytest.approx(72) and stored()["coil"].assumed_h < 1e-9
    assert "future" in state("fault", "s.db", "coil", "--date", day(clocks, -1), code=2)


def test_a_maintenance_systems_export_is_entered_whole_and_once(clocks):
    with clocks.start() as service:
        clocks.run(service, DAY_S, heat=25)
    rows = [
        "WO;Asset;Component;Work Type;Status;Completed On;Technician;Description",
        f"1;AMR 1;Fan;Replaced;Closed;{day(clocks, 10)};Ana;=noisy",
        f"2;AMR 1;Fan;Breakdown;Closed;{day(clocks, 10)};Ana;",
        f"3;AMR 2;Coil;Replaced;Closed;{day(clocks, 3)};Bo;",
        "4;AMR 1;Coil;Replaced;Open;;;",
        f"5;AMR 1;Battery pack;PM;Closed;{day(clocks, 0.5)};Bo;",
    ]
    Path("work.csv").write_text("\n".join(rows))
    command, before = ["import", "s.db", "work.csv", "--robot", "AMR 1"], stored()
    assert "--robot" in state(*command[:3], code=2)
    assert "work.csv:6: unknown kind 'PM'" in state(*command, code=2)
    command += ["--kind", "PM=inspection", "--part", "Battery pack=cells"]
    assert "Nothing was stored" in state(*command, "--dry-run") and stored() == before
    events = json.loads(state(*command, "--json"))["events"]
    assert [(e["kind"], e["part"], e["failed"], e["by"]) for e in events] == [
        ("fault", "fan", True, "Ana"),
        ("replacement", "fan", True, "Ana"),
        ("inspection", "cells", False, "Bo"),
    ]
    fan = stored()["fan"]  # one day was counted, and nine are taken to have been like it
    assert (fan.age_h, fan.assumed_h, fan.failed) == pytest.approx((240, 216, False), abs=0.1)
    assert stored()["cells"].known_good_h == pytest.approx(12, abs=0.1)
    assert "in the record already: 3" in state(*command)


def test_a_store_of_the_second_release_goes_on_whole(clocks):
    shutil.copytree(CASES / "store-2", ".", dirs_exist_ok=True)
    released = json.loads(Path("export.json").read_text())
    clocks.wall_s = released["events"][-1]["unix_time_s"]

    def assert_whole(path):
        state("export", path, "--out", "now.json")
        now = json.loads(Path("now.json").read_text())
        for table in ("parts", "events", "maintenance", "decisions", "samples"):
            pairs = zip(released[table], now[table], strict=True)
            assert released[table] and all(old.items() <= new.items() for old, new in pairs)

    assert_whole("wear.db")
    with clocks.start("wear.db", wear_acceleration=2.0) as service:
        assert "real robot's" in str(service.damage)
    assert Path("wear.db").read_bytes() == (CASES / "store-2/wear.db").read_bytes()
    Store("wear.db", write=True).close()
    assert_whole("wear.db")
    assert_whole("wear.db.format2")
    assert "count twice" in state("replay", "wear.db", "log.csv", "--model", "robot.yaml", code=2)
    with clocks.start("wear.db") as service:
        assert (service.notes, service.state().failed_parts()) == ([], ("lidar",))
        assert service.due(DueQuery()).prices == Prices(2000, 50)
        assert json.loads(service.kept_json("signals", 0))["gear"]["readings"]


def test_a_standing_robot_saves_seldom_and_a_slow_reload_holds_up_no_save(clocks, monkeypatch):
    def saves(service, **readings):
        before = service.store.slot("revision")
        for _ in range(90):
            clocks.run(service, 1, **readings)
        return service.store.slot("revision") - before

    with clocks.start() as service:
        assert (saves(service, speed=0.0), saves(service, speed=0.5)) == (3, 90)
        load, meanwhile = service._load, []

        def slow_load():
            with ThreadPoolExecutor() as other:
                meanwhile.append(other.submit(saves, service, speed=0.5).result(60))
            return load()

        monkeypatch.setattr(service, "_load", slow_load)
        service.reload()
        assert meanwhile == [90]


@pytest.mark.parametrize("seed", range(6))
def test_no_fault_goes_and_no_measured_age_moves_without_an_entry(clocks, seed):
    """The test keeps its own books of each physical part, which runs by the hour while it works."""
    rng, names = random.Random(seed), (f"p{n}" for n in range(1000))
    books = {next(names): {"age_h": 10.0, "failed": False, "keys": "age_h: 10"} for _ in range(3)}
    coil_h = cells_h = 0.0  # the most that can have been measured
    stack = contextlib.ExitStack()

    def write():
        model(**{name: each["keys"] for name, each in books.items()})

    def restart():
        stack.close()
        clocks.wall_s += rng.choice([0, 60, DAY_S, YEARS_S, -YEARS_S])
        return stack.enter_context(clocks.start())

    write()
    service = restart()
    for _ in range(60):
        name, deed = rng.choice(list(books)), rng.randrange(8)
        part = books[name]
        if deed < 2:
            heat = rng.choice([25, 25, 199, 298.15, float("nan"), -500, 1e300])
            clocks.run(service, 1800, heat=heat)
            coil_h, cells_h = coil_h + 0.5 * (heat == 25), cells_h + 0.5
            for each in books.values():
                each["age_h"] += 0.5 * (not each["failed"])
            service.monitor.distrust(clocks.wall_s, "heat", "it is off")
        elif deed == 2:
            clocks.wall_s += rng.choice([YEARS_S, -YEARS_S, 3600, -3600])
        elif deed == 3:
            kind = rng.choice(["fault", "fault", "cleared", "replacement"])
            service.record(Entry(kind, (name,)))
            part["failed"] = kind == "fault"
            part["age_h"] *= kind != "replacement"
        elif deed == 4:
            service = restart()
        elif deed == 5:
            service.record(Entry("inspection"))
        else:  # an edit, live or stopped, that may not say what it means
            old, new, says = dict(books), next(names), rng.random() < 0.6
            del books[name]
            books[new] = {**part, "keys": f"was: {name}" if says else part["keys"]}
            write()
            if deed == 6:
                service = restart()
            with contextlib.suppress(InputError):
                service.reload()
            is_refused = bool(service.damage or service.reload_error)
            assert is_refused == (not says and bool(part["age_h"] or part["failed"]))
            if is_refused:
                books = old
                write()
                service.reload()
            elif not says:
                books[new]["age_h"] = 10.0 * ("age_h" in part["keys"])
        clocks.wall_s = min(max(clocks.wall_s, 1e6), 4e9)
        service.save(at_once=True)
        wear = stored()
        for name, each in books.items():
            assert (wear[name].measured_h, wear[name].failed) == pytest.approx(
                (each["age_h"], each["failed"]), abs=1e-6
            )
        measured_h = wear["coil"].measured_h, wear["cells"].measured_h
        assert measured_h == pytest.approx((coil_h, cells_h), abs=1e-6)
    stack.close()

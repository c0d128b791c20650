"""Input past each limit must be refused within 2 s under a 4 GB cap; and the cost of large input.

Each case runs in a fork of its own, with the libraries loaded and its input made beforehand.
The verdict goes by processor time, so that other work on the machine does not change it.
Arguments choose the cases whose names hold them.
"""

import os
import resource
import sys
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import openpyxl

import phm_bt.routing.search  # noqa: F401
from phm_bt.errors import InputError
from phm_bt.files import limits
from phm_bt.health.loader import load_model
from phm_bt.health.logs.replay import Replay
from phm_bt.health.record.events import Entry
from phm_bt.health.record.store import Store
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.prognostics.curve_file import MAX_CURVE_POINTS, load_curve
from phm_bt.prognostics.histories import read_histories
from phm_bt.prognostics.learning import learn
from phm_bt.reliability.fitting.fit import fit_law
from phm_bt.reliability.fitting.records import read_records
from phm_bt.reliability.fitting.stresses import Stress
from phm_bt.reliability.fitting.tables.reader import Layout
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.maps import load_map
from phm_bt.routing.paths import load_route
from phm_bt.routing.queries import Leg, PlanRequest, ScoreRequest
from phm_bt.routing.site import load_site
from phm_bt.tree.xml.loader import load_tree

CAP_BYTES, TARGET_S = 4 << 30, 2.0
PART = "{life: {law: weibull, shape: 2, scale_h: 9000}%s}"
STRESS = ", stress: [{law: ten_degree, input: temperature, reference: 25}]"
LEAF = "<AlwaysSuccess/>"


def saved(content, name="input.yaml"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def file(load, content, name="input.yaml"):
    saved(content, name)
    return lambda: load(name)


def model_text(parts=1, more="", inputs=""):
    names = [f"p{i}" for i in range(parts)]
    return (
        f"format: 1\ninputs:\n  temperature: {{default: 25}}\n{inputs}parts:\n"
        + "".join(f"  {name}: {PART % more}\n" for name in names)
        + f"system: {{series: [{', '.join(names)}]}}\n"
    )


def tree(body, before="", inside=""):
    main = f'<BehaviorTree ID="T">{body}</BehaviorTree>'
    text = f'{before}<root BTCPP_format="4" main_tree_to_execute="T">{inside}{main}</root>'
    return file(load_tree, text, "tree.xml")


def site_text(polygons, head="", name="temperature"):
    zones = [
        f"- {{name: z, polygon: {np.asarray(p).tolist()}, set: {{{name.format(i)}: {30 + i / 9}}}}}"
        for i, p in enumerate(polygons)
    ]
    return "\n".join(["format: 1", head, "zones:", *zones])


def box(left, low, right, high):
    return [[left, low], [right, low], [right, high], [left, high]]


def map_file(image):
    keys = "resolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.6\nfree_thresh: 0.2"
    return file(load_map, f"image: {image}\n{keys}")


def large_image():
    os.truncate(saved("P5 9 9 255\n", "map.pgm"), limits.MAX_IMAGE_BYTES + 1)
    return map_file("map.pgm")


def workbook():
    with zipfile.ZipFile("route.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (limits.MAX_TABLE_BYTES + 1))
    return lambda: load_route("route.xlsx")


def sheet(rows):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    book.save("empty.xlsx")
    with zipfile.ZipFile("empty.xlsx") as empty, zipfile.ZipFile("route.xlsx", "w") as archive:
        for name in empty.namelist():
            archive.writestr(
                name, empty.read(name).replace(b"</sheetData>", rows + b"</sheetData>")
            )
    return lambda: load_route("route.xlsx")


def includes():
    for i in range(limits.MAX_INCLUDES + 1):
        saved(f'<root><BehaviorTree ID="I{i}">{LEAF}</BehaviorTree></root>', f"{i}.xml")
    tags = "".join(f'<include path="{i}.xml"/>' for i in range(limits.MAX_INCLUDES + 1))
    return tree(LEAF, inside=tags)


def doubling_subtrees():
    calls = ["<Sequence>" + f'<SubTree ID="S{i}"/>' * 2 + "</Sequence>" for i in range(20)]
    bodies = enumerate([*calls[1:], LEAF])
    return tree(
        calls[0], inside="".join(f'<BehaviorTree ID="S{i}">{b}</BehaviorTree>' for i, b in bodies)
    )


def entities(first):
    rest = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    return tree('<AlwaysSuccess name="&e9;"/>', f"<!DOCTYPE root [<!ENTITY e0 {first}>{rest}]>")


def modules(count, each):
    lines = [
        f"  m{i + 1}: {{block: {{series: [{', '.join([f'm{i}'] * each)}]}}}}" for i in range(count)
    ]
    text = model_text().replace("[p0]", f"[m{count}]")
    return file(load_model, text + "\n".join(["modules:", "  m0: {block: {series: [p0]}}", *lines]))


def ask(request, site="smart_factory", model="atv"):
    advisor, state = Advisor(load_site(site)), HealthState.at_start(load_model(model))
    method = advisor.plan if isinstance(request, PlanRequest) else advisor.score
    return lambda: method(state, request)


def routes(count, points, **where):
    """Each at a speed of its own, from x = 0 to 200 and back."""
    path = np.column_stack([np.arange(points) % 2 * 200.0, np.linspace(1, 2, points)])
    legs = [(Leg(path.copy(), 0.5 + i / 1e4),) for i in range(count)]
    return ask(ScoreRequest(tuple(legs)), **where)


def stripes(count=200):
    return saved(site_text([box(i, 0, i + 0.5, 9) for i in range(count)]), "site.yaml")


def mixes():
    bars = [box(i, 0, i + 0.5, 100) for i in range(100)] + [
        box(0, i, 100, i + 0.5) for i in range(100)
    ]
    site = site_text(bars, "floor: {bounds: [0, 0, 100, 100], resolution_m: 0.25}", "input{}")
    return ask(PlanRequest((5, 5), ((9, 9),)), saved(site))


def plan(stops, **options):
    return ask(PlanRequest((0.7, 1.5), (((10.4, 1.13), (24, 1.2)) * stops)[:stops], **options))


def circle(corners):
    return np.exp(2j * np.pi * np.arange(corners) / corners).view(float).reshape(-1, 2)


def histories_text(units, readings):
    rng, used = np.random.default_rng(0), np.linspace(0, 1, readings)
    return "unit,hours,value\n" + "".join(
        f"u{unit},{share * life_h:.2f},{1 + share**2 + noise:.3f}\n"
        for unit, life_h in enumerate(rng.uniform(500, 1500, units))
        for share, noise in zip(used, rng.normal(0, 0.05, readings), strict=True)
    )


CURVE = "format: 1\nmodel: curve\nsignal: {new: 1, failed: 2}\n"
CURVE += "curve: {scale: linear, scatter: {}, values: %s}"
ALIASES = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
PAST = {
    "text size": lambda: file(load_model, "#" * (limits.MAX_TEXT_BYTES + 1)),
    "signals": lambda: file(
        load_model,
        model_text()
        + "signals:\n"
        + "".join(f"  s{i}: {{topic: t, type: imu}}\n" for i in range(501)),
    ),
    "rows of a log": lambda: file(
        lambda name: Replay(HealthMonitor(load_model("atv"))).add(Path(name)),
        "time_s,speed\n" + "1,0.5\n" * 200_001,
        "log.csv",
    ),
    "a note": lambda: lambda: Store(None).enter(Entry("note", note="x" * 100_001)),
    "table size": lambda: file(load_route, "#" * (limits.MAX_TABLE_BYTES + 1), "route.csv"),
    "table rows": lambda: file(load_route, "x,y\n" + "1.5,2\n" * 200_001, "route.csv"),
    "wide table rows": lambda: file(load_route, "x,y" + ",a" * 30 + ("\n1" + ",2" * 31) * 200_001),
    "failure records": lambda: file(read_records, "hours,failed\n" + "1.5,1\n" * 200_001),
    "history units": lambda: file(read_histories, histories_text(limits.MAX_HISTORY_UNITS + 1, 10)),
    "history rows": lambda: file(read_histories, histories_text(1001, 200)),
    "curve points": lambda: file(load_curve, CURVE % ([1.0] * (MAX_CURVE_POINTS + 1))),
    "workbook size": workbook,
    "workbook rows": lambda: sheet(b"<row><c><v>1</v></c><c><v>2</v></c></row>" * 200_001),
    "workbook, far row": lambda: sheet(b'<row r="2000000000"><c><v>1</v></c></row>'),
    "workbook, far column": lambda: sheet(b'<row><c><v>1</v></c><c r="XFD1"/></row>' * 100_000),
    "image size": large_image,
    "map cells": lambda: map_file(saved("P5 5001 5000 255\n", "map.pgm")),
    "floor cells": lambda: file(load_site, "format: 1\nfloor: {bounds: [0, 0, 251, 251]}"),
    "YAML nesting": lambda: file(load_model, "[" * 1_000_000),
    "YAML aliases": lambda: file(load_model, ALIASES),
    "YAML values": lambda: file(load_model, "- 1\n" * (limits.MAX_YAML_VALUES + 1)),
    "XML nesting": lambda: tree("<Inverter>" * 50_000 + LEAF + "</Inverter>" * 50_000),
    "XML entities": lambda: entities('"ha"'),
    "XML external entity": lambda: entities(f'SYSTEM "{saved("text", "other.txt")}"'),
    "XML attributes": lambda: tree("<A " + " ".join(f'a{i}=""' for i in range(150_000)) + "/>"),
    "includes": includes,
    "tree nodes": lambda: tree(f"<Sequence>{LEAF * limits.MAX_TREE_NODES}</Sequence>"),
    "subtrees": doubling_subtrees,
    "parts": lambda: file(load_model, model_text(limits.MAX_PARTS + 1)),
    "quantity": lambda: file(load_model, model_text(more=", quantity: 1000000000")),
    "module nesting": lambda: modules(limits.MAX_NESTING + 1, 1),
    "doubling modules": lambda: modules(40, 2),
    "inputs": lambda: file(
        load_model, model_text(inputs="".join(f"  i{i}: {{default: 1}}\n" for i in range(500)))
    ),
    "formula length": lambda: file(
        load_model, model_text(more=", acceleration: " + "1+" * 1000 + "1")
    ),
    "formula terms": lambda: file(
        load_model, model_text(more=", acceleration: " + "1+" * 900 + "1")
    ),
    "zones": lambda: file(load_site, site_text([box(0, 0, 1, 1)] * 201)),
    "zone corners": lambda: file(load_site, site_text([circle(10_001)])),
    "zones x cells": lambda: file(
        load_site, site_text([box(0, 0, 240, 240)] * 200, "floor: {bounds: [0, 0, 240, 240]}")
    ),
    "route file points": lambda: file(load_route, "x,y\n" + "1.5,2\n" * 100_001, "route.csv"),
    "score: points": lambda: routes(1, limits.MAX_ROUTE_POINTS + 1),
    "score: legs": lambda: routes(limits.MAX_LEGS + 1, 2),
    "score: coordinate": lambda: ask(ScoreRequest(((Leg(np.eye(2) * 2e9, 1.0),),))),
    "score: points x edges": lambda: routes(1000, 100, site=stripes()),
    "score: legs x zones x parts": lambda: routes(
        200, 2, site=stripes(), model=saved(model_text(1000))
    ),
    "score: ends": lambda: ask(
        ScoreRequest(tuple((Leg(np.eye(2) * (1 + i / 100), 1.0),) for i in range(101)))
    ),
    "plan: stops": lambda: plan(limits.MAX_STOPS + 1),
    "plan: trips": lambda: plan(2, payload_kg=1e9),
    "plan: stops x trips x speeds": lambda: plan(
        50, payload_kg=9, max_trips=100, min_speed_mps=0.1
    ),
    "plan: legs x zones": lambda: ask(
        PlanRequest((0, 1), ((200, 1), (0, 1)) * 25, 9, max_trips=40), stripes()
    ),
    "plan: overlapping zones": mixes,
}


def large_model(parts):
    name = saved(model_text(parts, STRESS))
    return lambda: HealthState.at_start(load_model(name)).report()


def large_map(cells):
    side_m = cells**0.5 * 0.05 - 0.5
    hot = [box(0.4 * side_m, 0.1 * side_m, 0.6 * side_m, 0.9 * side_m)]
    site = saved(site_text(hot, f"floor: {{bounds: [0, 0, {side_m}, {side_m}]}}"))
    request = PlanRequest((2, 2), ((side_m - 2, side_m - 2),), max_detour_ratio=2)
    return lambda: ask(request, site)()


def large_route(points):
    rows = "".join(f"{x:.4f},1.2\n" for x in np.linspace(1, 24, points))
    name = saved("x,y\n" + rows, "route.csv")
    return lambda: ask(ScoreRequest(((Leg(load_route(name), 1.0),),)))()


def large_histories(units):
    name = saved(histories_text(units, 100), "histories.csv")
    return lambda: learn(read_histories(name).units)


def large_records(count):
    """With late entry, inspections and a stress."""
    rng = np.random.default_rng(0)
    heat = rng.uniform(20, 60, count)
    hours = 9000 * rng.weibull(2, count) * 0.5 ** (heat / 20)
    rows = np.column_stack([hours, np.arange(count) % 2, 0.1 * hours, 0.9 * hours, heat])
    header = "hours,failed,entry_hours,last_good_hours,heat"
    np.savetxt("records.csv", rows, "%.6g", ",", header=header, comments="")
    layout, stress = Layout(stress={"heat": "heat"}), [Stress("arrhenius", "heat")]
    return lambda: fit_law(read_records("records.csv", layout), "weibull", stress=stress)


WITHIN = {
    "large: 200 histories": lambda: large_histories(200),
    "large: 2,000 records": lambda: large_records(2000),
    "largest: 2,000 histories": lambda: large_histories(limits.MAX_HISTORY_UNITS),
    "largest: 200,000 records": lambda: large_records(limits.MAX_TABLE_ROWS),
    "large: 150 parts": lambda: large_model(150),
    "large: 2.3 million cells": lambda: large_map(2.3e6),
    "large: 10,000 points": lambda: large_route(10_000),
    "largest: 5,000 parts": lambda: large_model(limits.MAX_PARTS),
    "largest: 25 million cells": lambda: large_map(limits.MAX_MAP_CELLS),
    "largest: 100,000 points": lambda: large_route(limits.MAX_ROUTE_POINTS),
    "largest: plan": lambda: plan(50, payload_kg=30_000, min_speed_mps=0.1, max_detour_ratio=2),
}


def measure(name, make):
    """In the fork. Whether the case met its target."""
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    run, cause = make(), ""
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    try:
        run()
    except InputError as error:
        cause = error.cause
    cpu_s, wall_s = time.process_time() - start_cpu_s, time.perf_counter() - start_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name:30}{cpu_s:6.2f} s ({wall_s:5.2f} s elapsed){peak_mb:6.0f} MB  {cause[:70]}")
    return bool(cause) and cpu_s < TARGET_S if name in PAST else not cause


def main(chosen):
    load_model("atv"), load_tree("atv")
    missed = []
    for name, make in {**PAST, **WITHIN}.items():
        if chosen and not any(word in name for word in chosen):
            continue
        with TemporaryDirectory() as folder:
            if not (child := os.fork()):
                met = False
                try:
                    os.chdir(folder)
                    met = measure(name, make)
                except Exception as error:
                    print(f"{name}: {error!r}")
                finally:
                    sys.stdout.flush()
                    os._exit(not met)
            if os.waitpid(child, 0)[1]:
                missed.append(name)
    print(f"limits: missed {', '.join(missed)}" if missed else "limits: every case met its target")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

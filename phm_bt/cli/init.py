"""`phm-bt init`: writes the first files for a user's own robot."""

from __future__ import annotations

import dataclasses
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from phm_bt.cli.options import NOT_NEGATIVE, POSITIVE, Number, echo_json, json_option
from phm_bt.cli.tables import column_option
from phm_bt.errors import InputError
from phm_bt.files.document import parse_document
from phm_bt.files.text import write_atomically
from phm_bt.health.loader import model_from_document
from phm_bt.onboarding import project
from phm_bt.onboarding.guesses import weigh_guesses
from phm_bt.onboarding.model_text import Body, model_text
from phm_bt.onboarding.nav2_params import Fact, Nav2Params
from phm_bt.onboarding.parts_list import ListedPart, identifier, read_parts, some, starter_parts
from phm_bt.onboarding.places import pick_places
from phm_bt.onboarding.signals import watch
from phm_bt.onboarding.topics import Sensors, choose_sensors
from phm_bt.routing.maps import load_map
from phm_bt.routing.queries import Point

_FILE = click.Path(path_type=Path)
_SIZE = Number(min=0.001, max=1e6)
_MOST_GUESSES = 6


def _point(ctx: click.Context, param: click.Parameter, text: str | None) -> Point | None:
    if text is None:
        return None
    if text.count(",") != 1:
        raise click.BadParameter(f"{text!r} is not X,Y.")
    x, y = (Number(-1e9, 1e9).convert(each, param, ctx) for each in text.split(","))
    return x, y


@click.command("init")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
@click.option(
    "--parts", type=_FILE, help="A parts list, as CSV or xlsx.  [default: a starter robot]"
)
@column_option
@click.option("--nav2-params", type=_FILE, help="Nav2's parameter file, for the size and speed.")
@click.option("--map", "map_file", type=_FILE, help="Nav2's map.yaml.")
@click.option(
    "--launch",
    metavar="PACKAGE/FILE",
    help="The launch file that starts your Nav2.  [default: Nav2's own bringup]",
)
@click.option("--bag", type=_FILE, help="A rosbag2 of the robot, for its sensor topics.")
@click.option("--live", is_flag=True, help="Listen to the running robot for its sensor topics.")
@click.option("--listen-s", type=Number(0.1, 600), default=5.0, help="For --live.  [default: 5]")
@click.option("--namespace", help="The robot's ROS namespace.  [default: as heard]")
@click.option("--name", help="The robot's name.  [default: the folder's]")
@click.option("--radius", type=_SIZE, help="In m, in place of Nav2's.")
@click.option("--max-speed", type=_SIZE, help="In m/s, in place of Nav2's.")
@click.option("--mass-kg", type=_SIZE, help="What the empty robot weighs.")
@click.option("--max-payload-kg", type=_SIZE, help="The most that it carries in one trip.")
@click.option("--battery-wh", type=_SIZE, help="What its battery holds.")
@click.option("--base", metavar="X,Y", callback=_point, help="Where it is charged and serviced.")
@click.option("--breakdown-cost-h", type=NOT_NEGATIVE, help="What a breakdown is worth, in hours.")
@click.option("--service-cost-h", type=POSITIVE, help="The same for replacing one part.")
@click.option(
    "--hour-cost", type=POSITIVE, help="What an hour's work is worth, in the list's money."
)
@click.option("--force", is_flag=True, help="Replace files that are there already.")
@json_option
def command(folder: Path, **given: Any) -> None:
    """Write a model, a site, a tree, a scenario and a launch script into FOLDER.

    The parts list needs a name or a description of each part. Its quantities, lives, costs, lead
    times and service intervals are used too. Every option may be left out: the command ends with
    the guesses that matter most.
    """
    notes: list[str] = []
    nav2 = given["nav2_params"] and Nav2Params(given["nav2_params"], given["namespace"])
    body = _body(folder, given, nav2, notes)
    if given["parts"]:
        parts = read_parts(given["parts"], body.max_speed_mps.value, given["headings"], notes)
    else:
        parts = starter_parts()
        notes.append("there is no --parts list, so this is a starter robot with typical parts")
    body = dataclasses.replace(body, hour_cost=_hour_cost(given["hour_cost"], parts))
    sensors = _sensors(given, nav2, notes)
    watched = watch(parts, sensors)
    parts = watched.parts
    start = nav2.start() if nav2 else None
    # A base that nobody named is no place to send a real robot.
    with_site = bool(given["base"] or (given["map_file"] and start))
    priced = {port: given[port] for port in project.PRICES if given[port] is not None}
    tree, prices = project.tree_text(priced)
    nav2_files = given["launch"], given["map_file"], given["nav2_params"]
    bringup = project.nav2_arguments(*nav2_files, sensors.namespace, bool(nav2 and nav2.namespace))
    texts = {
        project.MODEL: model_text(body, parts, sensors, watched.lines, notes),
        project.SITE: _site(folder, given, start, body, notes),
        project.TREE: tree,
        project.SCENARIO: project.scenario_text(body),
        project.LAUNCH: project.launch_text(with_site, bringup),
    }
    model = model_from_document(parse_document(texts[project.MODEL], folder / project.MODEL))
    guesses = weigh_guesses(model, body, parts, sensors, prices, priced)[:_MOST_GUESSES]
    _write(folder, texts, given)
    launch = project.launch_line(with_site, bringup, shlex.quote(str(folder)))
    files = [str(folder / name) for name in texts]
    if given["as_json"]:
        kinds = {part.name: part.kind.name for part in parts}
        result = {"files": files, "parts": len(model.parts), "kinds": kinds, "launch": launch}
        echo_json({**result, "notes": notes, "signals": watched.remarks, "guesses": guesses})
        return
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(
        f"Wrote {', '.join(files)}.\n"
        f"{body.name} has {len(model.parts)} parts, a radius of {body.radius_m.value:g} m and a "
        f"top speed of {body.max_speed_mps.value:g} m/s."
    )
    if given["parts"]:
        _show_kinds(parts)
    if watched.remarks:
        click.echo("\n  ".join(["\nSigns of wear, in what the robot publishes:", *watched.remarks]))
    scenario = shlex.quote(str(folder / project.SCENARIO))
    click.echo(f"\nNext:\n  phm-bt check {scenario}\n  phm-bt demo {scenario}\n  {launch}")
    click.echo(
        "\nThese guesses matter most. Each would move the cost of the robot's upkeep by this much, "
        "if it were off by a factor of 2, or by 10 K:"
    )
    for guess in guesses:
        click.echo(f"{guess.change:6.0%}  {guess.what}; {guess.remedy}")


def _show_kinds(parts: list[ListedPart]) -> None:
    names: dict[str, list[str]] = {}
    for part in parts:
        names.setdefault(part.kind.name, []).append(part.name)
    click.echo("\nEach part wears as its kind does. To correct one, write it in a column `kind`:")
    for kind, alike in names.items():
        click.echo(f"  {kind}: {some(alike)}")


def _body(folder: Path, given: dict[str, Any], nav2: Nav2Params | None, notes: list[str]) -> Body:
    def fact(option: str, read: Callable[[], Fact | None] | None, assumed: float) -> Fact:
        if given[option] is not None:
            return Fact(given[option], "as given")
        return (read() if read else None) or Fact(assumed, "ASSUMPTION")

    radius_m = fact("radius", nav2.radius_m if nav2 else None, 0.3)
    speed_mps = fact("max_speed", nav2.max_speed_mps if nav2 else None, 0.5)
    if radius_m.is_assumed:
        notes.append(f"a radius of {radius_m.value:g} m is assumed; give --radius")
    if why := speed_mps.source.partition("ASSUMPTION: ")[2]:
        notes.append(f"the top speed is {speed_mps.value:g} m/s if {why}; or give --max-speed")
    # That fits a TurtleBot 4 and a transport vehicle of 150 kg to within a factor of two.
    mass_kg = float(f"{max(400.0 * radius_m.value**3, 1.0):.2g}")
    return Body(
        name=identifier(given["name"] or folder.resolve().name) or "robot",
        radius_m=radius_m,
        max_speed_mps=speed_mps,
        mass_kg=fact("mass_kg", None, max(mass_kg, (given["max_payload_kg"] or 0) / 4)),
        max_payload_kg=given["max_payload_kg"],
        battery_wh=given["battery_wh"],
        odom_topic=(nav2.odom_topic() if nav2 else "") or "odom",
    )


def _hour_cost(given: float | None, parts: list[ListedPart]) -> Fact | None:
    """The cost of an hour of work, as given or guessed. The guess holds in any currency."""
    if given is not None:
        return Fact(given, "as given")
    total = sum(part.quantity * part.purchasing.get("unit_cost", 0.0) for part in parts)
    source = "ASSUMPTION: 500 h of work pay for all the parts"
    return Fact(float(f"{total / 500.0:.2g}"), source) if total else None


def _sensors(given: dict[str, Any], nav2: Nav2Params | None, notes: list[str]) -> Sensors:
    namespace = nav2.namespace if nav2 and nav2.namespace else given["namespace"]
    if given["bag"] and given["live"]:
        raise click.UsageError("Give either --bag or --live, not both.")
    if given["bag"]:
        from phm_bt.onboarding.bag_topics import topics_in

        heard = topics_in(given["bag"], notes)
    elif given["live"]:
        from phm_bt.ros.client.topic_discovery import listen

        heard = listen(given["listen_s"])
    else:
        return Sensors(namespace=(namespace or "").strip("/"))
    try:
        return choose_sensors(heard, namespace, nav2.odom_topic() if nav2 else "", notes)
    except InputError as error:
        raise InputError(error.cause, given["bag"]) from None


def _site(
    folder: Path, given: dict[str, Any], start: Point | None, body: Body, notes: list[str]
) -> str:
    map_file, base = given["map_file"], given["base"] or start
    grid = load_map(map_file) if map_file else None
    notes += map(str, grid.warnings if grid else ())
    try:
        places = pick_places(grid, body.radius_m.value, base)
    except InputError as error:
        raise InputError(error.cause, map_file) from None
    source = "as given" if given["base"] else "ASSUMPTION: AMCL's initial pose"
    if base is None:
        source = "ASSUMPTION: a free spot near the origin"
    if map_file and base is None:
        notes.append(
            f"no base is known, so {project.LAUNCH} leaves out the site, and a robot that needs "
            "service waits where it is; give --base"
        )
    elif map_file and not given["base"]:
        notes.append(f"the base is at AMCL's initial pose, {places.base}; give --base for another")
    return project.site_text(places, source, map_file, folder)


def _write(folder: Path, texts: dict[str, str], given: dict[str, Any]) -> None:
    sources = {given[key].resolve() for key in ("parts", "nav2_params", "map_file") if given[key]}
    for path in (folder / name for name in texts):
        if path.resolve() in sources:
            raise InputError("would be written over; name another folder", path)
        if path.exists() and not given["force"]:
            raise InputError("is there already; name another folder, or give --force", path)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
    (folder / project.LAUNCH).chmod(0o755)

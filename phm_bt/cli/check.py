"""`phm-bt check`: validates files, alone and together, without running anything."""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from phm_bt import shipped
from phm_bt.cli.options import echo_json, json_option
from phm_bt.errors import InputError, PhmError
from phm_bt.files.document import load_document
from phm_bt.files.text import read_text

# A YAML file is of the kind with which it shares most keys.
_KEYS = {
    "model": {"parts", "system", "robot", "inputs", "modules", "battery"},
    "scenario": {"orders", "events", "start", "model", "site", "tree"},
    "site": {"map", "floor", "zones", "stations", "base"},
    "map": {"image", "resolution", "origin"},
}


@dataclass
class _File:
    name: str
    kind: str | None = None
    loaded: Any = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@click.command("check")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@json_option
def command(files: tuple[str, ...], as_json: bool) -> None:
    """Validate trees, models, sites, maps and scenarios. Exits 2 if any is bad.

    One model is also checked together with the sites and trees beside it, and so are a scenario's
    own. That says what the tree's limits mean for this robot, when new and when worn out.
    """
    checked = [_checked(file) for file in files]
    if any(file.kind == "model" and os.path.exists(file.name) for file in checked):
        checked = [_checked(f.name, "tree") if _is_also_a_tree(f) else f for f in checked]
    together = [each for group in _groups(checked) if (each := _together(*group))]
    for file in checked:
        file.warnings = list(dict.fromkeys(file.warnings))
    ok = not any(file.errors for file in checked)
    for file in checked:
        for label, texts in (("Error", file.errors), ("Warning", file.warnings)):
            for text in texts:
                click.echo(f"{label}: {text}", err=True)
        if not (file.errors or as_json):
            click.echo(f"{file.name}: a valid {file.kind}")
    if as_json:
        echo_json({"ok": ok, "files": list(map(_result, checked)), "together": together})
    kinds = [file.kind for file in checked]
    if kinds.count("model") > 1 and {"site", "tree"} & set(kinds) and not as_json:
        click.echo("To check a model together with a site and a tree, give one model at a time.")
    for each in () if as_json else together:
        where = f" on {each['site']}" if each["site"] else ""
        click.echo(f"\nWhat {each['tree']} means for {each['model']}{where}:")
        click.echo("\n".join(f"  {meaning}" for meaning in each["meanings"]))
    if not ok:
        raise click.exceptions.Exit(2)


def _result(file: _File) -> dict[str, Any]:
    error = "\n".join(file.errors) or None
    return {"file": file.name, "kind": file.kind, "error": error, "warnings": file.warnings}


def _is_also_a_tree(file: _File) -> bool:
    """`atv` is both a shipped model and a shipped tree. Beside a model file it means the tree."""
    is_shipped_model = file.kind == "model" and not os.path.exists(file.name)
    return is_shipped_model and file.name in shipped.names("tree")


def _checked(name: str, kind: str = "") -> _File:
    file = _File(name)
    try:
        file.kind = kind or _kind(name)
        _load(file)
    except PhmError as fault:
        file.errors.append(str(fault))
    return file


def _groups(files: list[_File]) -> list[tuple[_File, _File | None, _File | None]]:
    """The files to check together: each scenario's, and a lone model with each site and tree.

    Several models are a folder of files, and nothing says which belong together.
    """

    def of(kind: str) -> list[Any]:
        return [file for file in files if file.kind == kind and file.loaded is not None]

    models = of("model") if len(of("model")) == 1 else []
    mixes = itertools.product(models, of("site") or [None], of("tree") or [None])
    return [*((each, each, each) for each in of("scenario")), *mixes]


def _together(robot: _File, place: _File | None, rules: _File | None) -> dict[str, Any] | None:
    """Adds each warning to the file that it is about, and gives what the tree's limits mean."""
    if place is None and rules is None:
        return None
    from phm_bt.onboarding.limits import judge_limits
    from phm_bt.onboarding.reach import out_of_reach
    from phm_bt.routing.advisor import Advisor

    model, advisor = robot.loaded["model"], Advisor(place.loaded["site"] if place else None)
    if place is not None:
        place.warnings += map(str, [*advisor.site.unfelt(model), *out_of_reach(advisor, model)])
    if rules is None:
        return None
    tree = rules.loaded["tree"]
    try:
        found = judge_limits(model, advisor, tree)
    except PhmError as fault:
        rules.warnings.append(f"its limits could not be judged for {model.name}: {fault}")
        return None
    rules.warnings += map(str, found.warnings)
    names = {"model": model.name, "site": advisor.site.name, "tree": tree.files[0].name}
    return {**names, "meanings": found.meanings}


def _kind(file: str) -> str:
    if not os.path.exists(file):
        for kind in ("model", "scenario", "site", "tree"):
            if file in shipped.names(kind):
                return kind
    if Path(file).suffix.lower() == ".xml" or read_text(file).lstrip().startswith("<"):
        return "tree"
    data = load_document(file).data
    keys = set(data) if isinstance(data, dict) else set()
    best = max(_KEYS, key=lambda kind: len(keys & _KEYS[kind]))
    if not keys & _KEYS[best]:
        raise InputError("has no key of a model, a site, a map or a scenario", file, 1)
    return best


def _load(file: _File) -> None:
    from phm_bt.health.loader import load_model
    from phm_bt.health.state import HealthState
    from phm_bt.onboarding.reach import misplaced
    from phm_bt.routing.maps import load_map
    from phm_bt.routing.site import load_site
    from phm_bt.sim.scenario import load_scenario
    from phm_bt.tree.xml.loader import load_tree

    loaded: dict[str, Any]
    if file.kind == "scenario":
        scenario = load_scenario(file.name)
        loaded = {"model": scenario.model, "site": scenario.site, "tree": load_tree(scenario.tree)}
    else:
        loaders: dict[str, Any] = {"model": load_model, "site": load_site}
        loaders |= {"tree": load_tree, "map": load_map}
        loaded = {str(file.kind): loaders[str(file.kind)](file.name)}
    if model := loaded.get("model"):
        file.warnings += HealthState.at_start(model).report().warnings
    if site := loaded.get("site"):
        file.errors += map(str, misplaced(site))
    if grid := site.map if site else loaded.get("map"):
        file.warnings += map(str, grid.warnings)
    file.loaded = loaded

"""`phm-bt schema`: a file format's JSON Schema, for editors."""

from __future__ import annotations

import importlib
import json

import click

from phm_bt.cli.options import json_option

_MODULES = {
    "model": "phm_bt.health.model.schema",
    "site": "phm_bt.routing.site",
    "scenario": "phm_bt.sim.scenario",
    "curve": "phm_bt.prognostics.curve_file",
}


@click.command("schema")
@click.argument("kind", type=click.Choice(list(_MODULES)))
@json_option
def command(kind: str, as_json: bool) -> None:
    """Print the JSON Schema of a file format."""
    schema = importlib.import_module(_MODULES[kind]).schema()
    click.echo(json.dumps(schema, indent=None if as_json else 2))

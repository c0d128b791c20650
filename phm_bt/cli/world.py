"""`phm-bt world`: a site's Gazebo world and Nav2 map, for launch files of your own."""

from __future__ import annotations

from pathlib import Path

import click

from phm_bt.cli.options import echo_json, json_option
from phm_bt.routing.maps import save_map
from phm_bt.routing.site import BASE, load_site
from phm_bt.sim.sdf import world_sdf


@click.command("world")
@click.argument("site_name", metavar="SITE")
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path))
@json_option
def command(site_name: str, out: Path, as_json: bool) -> None:
    """Write world.sdf, with the ATV at the base, and map.yaml with its image."""
    site = load_site(site_name)
    world = world_sdf(site, site.place(BASE), "ogre2")
    assert site.map is not None
    out.mkdir(parents=True, exist_ok=True)
    files = {"world": out / "world.sdf", "map": out / "map.yaml"}
    files["world"].write_bytes(world)
    save_map(site.map, files["map"])
    if as_json:
        echo_json({name: str(path) for name, path in files.items()})
    else:
        click.echo(f"Wrote {files['world']} and {files['map']}")

"""`phm-bt console`: the operator's web page."""

from __future__ import annotations

import asyncio
import contextlib
import dataclasses
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from phm_bt.console import workspace
from phm_bt.console.api import Desk
from phm_bt.console.fleet import Fleet
from phm_bt.console.link import Files, Link
from phm_bt.console.scenario_loop import adapted, left_to_the_operator
from phm_bt.console.server import application, is_loopback, serve
from phm_bt.console.simulator import Simulator
from phm_bt.health.loader import load_model
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.store import Store

_COPIES = Path("out", "console")


@click.command("console")
@click.argument("scenario", required=False)
@click.option("--model", help="A model file or a shipped model.")
@click.option("--tree", help="A tree file or a shipped tree.")
@click.option("--site", help="A site file or a shipped site.")
@click.option(
    "--store",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The store. The simulator keeps its wear there, and refuses a real robot's.",
)
@click.option("--port", type=click.IntRange(0, 65535), default=8080, help="[default: 8080; 0: any]")
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other needs --token.")
@click.option("--token", envvar="PHM_BT_TOKEN", default="", help="Or set PHM_BT_TOKEN.")
@click.option("--ros", is_flag=True, help="Attach to running nodes, and use their files.")
@click.option(
    "--namespace", multiple=True, help="With --ros: the robot's namespace. Repeat it for a fleet."
)
@click.option("--fleet", is_flag=True, help="With --ros: show every robot that DDS finds.")
@click.option(
    "--no-crew", is_flag=True, help="No simulated crew comes, so the work is left to you."
)
def command(
    scenario: str | None,
    model: str | None,
    tree: str | None,
    site: str | None,
    store: Path | None,
    port: int,
    host: str,
    token: str,
    ros: bool,
    namespace: tuple[str, ...],
    fleet: bool,
    no_crew: bool,
) -> None:
    """Serve the operator's console, on the simulator's SCENARIO (shift by default) or with --ros
    on running robots. On the simulator, shipped files are copied to out/console and edited
    there."""
    if not token and not is_loopback(host):
        raise click.UsageError(f"Other machines can reach --host {host}, so it needs --token.")
    if token and not re.fullmatch(r"[\w.~+/=-]{12,}", token, re.ASCII):
        raise click.UsageError("A token is at least 12 letters, digits or any of . ~ + / = - _")
    if ros and (scenario or no_crew):
        raise click.UsageError("A SCENARIO and --no-crew are for the simulator, and not for --ros.")
    if (namespace or fleet) and not ros:
        raise click.UsageError("--namespace and --fleet need --ros.")
    is_fleet = fleet or len(namespace) > 1
    if is_fleet and store:
        raise click.UsageError("--store is one robot's. In a fleet, each server gives its own.")
    robots: contextlib.AbstractContextManager[Link | Fleet]
    if ros:
        from phm_bt.ros.environment import enter_ros

        enter_ros()
        from phm_bt.ros.client.console_link import attached, attached_fleet

        click.echo("Looking for reliability_server ...")
        if is_fleet:
            robots = attached_fleet(namespace, fleet, model=model, tree=tree, site=site)
        else:
            robots = attached("".join(namespace), model=model, tree=tree, site=site, store=store)
    else:
        robots = _simulated(scenario or "shift", model, tree, site, store, no_crew)

    def ready(bound: int) -> None:
        address = f"[{host}]" if ":" in host else host
        click.echo(f"Open http://{address}:{bound}/ in a browser. Ctrl-C ends the console.")

    with robots as found:
        app = application(found if isinstance(found, Fleet) else _opened(found), token)
        asyncio.run(serve(app, host, port, ready))


def _opened(link: Link) -> Desk:
    for what, path in (("Model", link.files.model), ("Tree", link.files.tree)):
        if path is not None:
            click.echo(f"{what}: {path}  {workspace.why_read_only(path)}".rstrip())
    return Desk(link)


@contextlib.contextmanager
def _simulated(
    name: str,
    model: str | None,
    tree: str | None,
    site: str | None,
    store: Path | None,
    no_crew: bool,
) -> Iterator[Link]:
    scenario, changes = adapted(name, model, tree, site)
    for change in changes:
        click.echo(change)
    originals = Path(scenario.model.file), scenario.tree
    model_path, tree_path = (workspace.own_copy(path, _COPIES).resolve() for path in originals)
    if any(map(workspace.is_shipped, originals)):
        click.echo(
            f"Shipped files are edited as copies in {_COPIES}. Delete a copy to start afresh."
        )
    scenario = dataclasses.replace(scenario, model=load_model(model_path), tree=tree_path)
    if no_crew:
        scenario = left_to_the_operator(scenario)
    assert scenario.site.document is not None
    with contextlib.ExitStack() as stack:
        store = store or Path(stack.enter_context(tempfile.TemporaryDirectory()), "wear.db")
        files = Files(model_path, tree_path, Path(scenario.site.document.file), store)
        opened = stack.enter_context(Store(store, write=True, owner=Owner(is_real=False)))
        simulator = Simulator(scenario, files, opened)
        stack.callback(simulator.close)
        yield simulator

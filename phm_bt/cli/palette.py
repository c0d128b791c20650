"""`phm-bt palette`."""

from __future__ import annotations

import click

from phm_bt.tree.xml.palette import palette_markdown, palette_xml
from phm_bt.tree.xml.registry import discover


@click.command()
@click.option("--markdown", is_flag=True, help="Print reference tables instead of XML.")
def command(markdown: bool) -> None:
    """Print the Groot2 palette of every installed tree node, your own included."""
    click.echo((palette_markdown if markdown else palette_xml)(discover()), nl=False)

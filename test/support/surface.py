"""What programs can rely on, as one line each. Run it to print the lines of this checkout."""

import re

import click
from lxml import etree

from phm_bt import shipped
from phm_bt.cli.main import main


def surface():
    return [*_commands(main, "phm-bt"), *_tree_nodes(), *_interfaces(), *_shipped()]


def _commands(command, name):
    flags = (flag for each in command.params for flag in each.opts + each.secondary_opts)
    yield name
    yield from (f"{name} {flag}" for flag in flags if flag.startswith("-"))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from _commands(command.get_command(context, child), f"{name} {child}")


def _tree_nodes():
    for node in etree.parse(shipped.data_dir("trees") / "groot2/palette.xml").iterfind(".//*[@ID]"):
        yield f"node {node.get('ID')}"
        yield from (f"node {node.get('ID')} {port.tag} {port.get('name')}" for port in node)


def _interfaces():
    """A line for each field and constant, so a message may gain one but not lose or retype one."""
    for file in sorted(shipped.data_dir("interfaces").glob("*/*.*")):
        yield f"interface {file.name}"
        for section, text in enumerate(re.sub("#.*", "", file.read_text()).split("---")):
            fields = (line.split() for line in text.splitlines() if line.strip())
            yield from (f"interface {file.name} {section} {' '.join(words)}" for words in fields)


def _shipped():
    for kind in ("model", "tree", "site", "scenario"):
        yield from (f"{kind} {name}" for name in shipped.names(kind))


if __name__ == "__main__":
    print("\n".join(surface()))

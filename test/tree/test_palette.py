from pathlib import Path
from xml.etree import ElementTree

from click.testing import CliRunner
from support.tree_rig import xml

from phm_bt.cli.main import main
from phm_bt.tree.xml.loader import load_tree

ROOT = Path(__file__).resolve().parents[2]


def palette(*arguments):
    result = CliRunner().invoke(main, ["palette", *arguments])
    assert result.exit_code == 0, result.output
    return result.output


def test_the_shipped_palette_is_current():
    shipped = (ROOT / "trees/groot2/palette.xml").read_text()
    assert shipped == palette(), "run: phm-bt palette > trees/groot2/palette.xml"


def test_the_documented_nodes_are_current():
    page = (ROOT / "docs/trees.md").read_text()
    assert page.endswith(palette("--markdown")), "end the page with: phm-bt palette --markdown"


def test_every_node_loads_as_an_editor_would_place_it(tmp_path):
    model = ElementTree.fromstring(palette()).find("TreeNodesModel")
    placed = ElementTree.Element("Sequence")
    for node in model:
        attributes = {port.get("name"): port.get("default", "") for port in node}
        required = {
            name: "1" for name, text in attributes.items() if name[:4] == "min_" and not text
        }
        keys = {"ChooseRoute": {"goal": "{g}", "route": "{g}"}, "DriveRoute": {"route": "{g}"}}
        required |= keys.get(node.get("ID"), {})
        element = ElementTree.SubElement(placed, node.get("ID"), {**attributes, **required})
        for _ in range({"Decorator": 1, "Control": 2}.get(node.tag, 0)):
            ElementTree.SubElement(element, "AlwaysSuccess")
    parts = [ElementTree.tostring(element, "unicode") for element in (placed, model)]
    (tmp_path / "tree.xml").write_text(xml(*parts))
    assert len(load_tree(tmp_path / "tree.xml").root.children) == len(model) >= 20

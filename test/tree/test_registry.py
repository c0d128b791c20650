import os
import re
import site
import subprocess
import sys
from pathlib import Path

import pytest
from py_trees.common import Status
from support.tree_rig import rig_for

from phm_bt.errors import InputError, PhmError
from phm_bt.tree.xml.palette import palette_xml
from phm_bt.tree.xml.registry import discover

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip would."""

    def install(source, target="my_nodes"):
        info = tmp_path / "site" / "my_nodes-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my_nodes\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[phm_bt.behaviours]\nmine = {target}\n")
        (info.parent / "my_nodes.py").write_text(source)
        monkeypatch.syspath_prepend(info.parent)

    yield install
    sys.modules.pop("my_nodes", None)


def documented_example():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/trees.md").read_text(), re.DOTALL)
    return next(block for block in blocks if "class NearBase" in block)


@pytest.mark.parametrize("target", ["my_nodes", "my_nodes:NearBase"])
def test_the_documented_behaviour_is_found_by_entry_point(tmp_path, install, target):
    install(documented_example(), target)
    rig = rig_for(tmp_path, '<NearBase max_distance_m="5"/>', at=(3.0, 4.0))
    assert rig.step() is Status.SUCCESS
    rig.at = (3.0, 4.1)
    assert rig.step() is Status.FAILURE
    assert '<Condition ID="NearBase">' in palette_xml(discover())


def test_a_broken_package_stops_only_the_trees_that_need_it(tmp_path, install):
    install("import no_such_driver")
    assert rig_for(tmp_path, "<ReturnToBase/>").step() is Status.SUCCESS
    with pytest.raises(InputError, match=r"'mine' did not load.*no_such_driver"):
        rig_for(tmp_path, "<NearBase/>")
    with pytest.raises(PhmError, match="no_such_driver"):
        palette_xml(discover())


def test_a_name_that_is_taken_is_an_error(tmp_path, install):
    install(documented_example().replace("NearBase", "NextTask"))
    with pytest.raises(InputError, match=r"defined in both .* and my_nodes"):
        rig_for(tmp_path, "<NextTask/>")


def test_a_node_that_cannot_be_set_up_is_named(tmp_path, install):
    install(documented_example() + "\n    def setup(self, **kwargs):\n        raise OSError(5)\n")
    with pytest.raises(InputError, match=r"tree\.xml:3: NearBase could not be set up"):
        rig_for(tmp_path, '<NearBase max_distance_m="5"/>')


def test_the_shipped_behaviours_load_from_a_checkout_on_pythonpath(tmp_path):
    # -S leaves out the import hook of an editable install.
    paths = [str(ROOT), *site.getsitepackages(), *filter(None, sys.path)]
    code = "from phm_bt.tree.xml.loader import load_tree; print(load_tree('atv').root.tag)"
    result = subprocess.run(
        [sys.executable, "-S", "-c", code],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.stdout.strip() == "ReactiveFallback", result.stderr

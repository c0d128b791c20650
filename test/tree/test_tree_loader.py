import codecs
import random

import pytest
from py_trees.common import Status
from support.cases import CASES
from support.tree_rig import Rig, rig_for, xml

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.files import limits
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.registry import discover

OK = "<AlwaysSuccess/>"


def load(folder, content):
    path = folder / "tree.xml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_tree(path)


def refusal(folder, content):
    with pytest.raises(InputError) as caught:
        load(folder, content)
    assert caught.value.file and caught.value.line
    return caught.value


def tree(name, body):
    return f'<BehaviorTree ID="{name}">{body}</BehaviorTree>\n'


@pytest.mark.parametrize("name", shipped.names("tree"))
def test_shipped_trees_load_and_fit_on_one_screen(name):
    assert len(load_tree(name).files[0].read_text().splitlines()) <= 45


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ('<PotcAtLeast min_potc="0.9" value="potc"/>', 3, 'write value="{potc}"'),
        ('<PotcAtLeast min_potc="0.9"\n\n min_potk="1"\n/>', 5, "did you mean 'min_potc'"),
        ("<PotcAtLeast/>", 3, "needs min_potc"),
        ('<PotcAtLeast\nmin_potc=""/>', 4, "needs min_potc"),
        ('<PotcAtLeast min_potc="0,999"/>', 3, "decimal point (0.999)"),
        ('<PotcAtLeast min_potc="99.9"/>', 3, "from 0 to 1"),
        *((f'<RulAtLeast min_rul_h="{x}"/>', 3, "finite") for x in ("nan", "1e999", "5_0", "5 h")),
        ('<RulAtLeast min_rul_h="5" resume_rul_h="4"/>', 3, "is below min_rul_h"),
        ('<RulAtLeast min_rul_h="5" on_unknown="pas"/>', 3, "did you mean 'pass'"),
        ('<RulAtLeast min_rul_h="5" period_s="6"/>', 3, "longer than period_s"),
        ('<RulAtLeast min_rul_h="{life}"/>', 3, "nothing writes"),
        ('<RulAtLeast min_rul_h="{life"/>', 3, "not a blackboard key"),
        ('<RulAtLeast min_rul_h="1" min_rul_h="2"/>', 3, "duplicate attribute"),
        ('<ReduceSpeed speed_mps="0"/>', 3, "above 0"),
        ('<ReducePayload max_trips="2.5"/>', 3, "whole number"),
        ("<PotcAtleast/>", 3, "did you mean 'PotcAtLeast'"),
        ('<Script code="a:=1"/>', 3, "not supported"),
        (f"<SequenceStar>{OK}</SequenceStar>", 3, "SequenceWithMemory"),
        (f'<Sequence memory="false">{OK}</Sequence>', 3, "no port 'memory'"),
        (f'<Sequence _skipIf="a">{OK}</Sequence>', 3, "scripts"),
        ("<Sequence/>", 3, "at least one child"),
        (f"<Inverter>{OK}{OK}</Inverter>", 3, "exactly one child"),
        (f"<NextTask>\n{OK}</NextTask>", 4, "cannot have children"),
        (f'<Parallel success_count="2">{OK}</Parallel>', 3, "there are 1 children"),
        (f'<Timeout msec="abc">{OK}</Timeout>', 3, "finite number"),
        (f"<Sequence>\nstop here{OK}</Sequence>", 4, "unexpected text"),
        (f"<Sequence>{OK}", 4, "<Sequence> from line 3"),
        (OK + OK, 2, "exactly one child"),
        ("<Action/>", 3, "needs an ID"),
        ('<Action ID="Sequence"/>', 3, '<Control ID="Sequence">'),
        ('<NextTask ID="First"/>', 3, "not an ID"),
        ('<SubTree ID="Other"/>', 3, "no tree 'Other'"),
        ('<SubTree ID="Main"/>', 3, "Main > Main"),
        (
            '<Sequence>\n<SetBlackboard output_key="a" value="7"/>\n'
            '<PotcAtLeast min_potc="{a}"/></Sequence>',
            *(4, "from 0 to 1"),
        ),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, body, line, cause):
    error = refusal(tmp_path, xml(body))
    assert cause in error.cause
    assert (error.file, error.line) == (str(tmp_path / "tree.xml"), line)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not well-formed"),
        ("<tree/>", "<root>"),
        ("<root/>", "no <BehaviorTree>"),
        (xml(OK).replace('"4"', '"3"'), 'BTCPP_format="4"'),
        (xml(OK).replace('execute="Main"', 'execute="Man"'), "did you mean 'Main'"),
        (f"<root>{tree('A', OK)}{tree('B', OK)}</root>", "main_tree_to_execute"),
        (xml(OK, tree("Main", OK)), "already defined"),
        (xml(OK, tree("Unused", "<Typo/>")), "unknown node"),
        (xml(OK, "<BehaviourTree/>"), "did you mean 'BehaviorTree'"),
        (xml(OK, '<include path="tree.xml"/>'), "includes itself"),
        (xml(OK, '<include path="gone.xml"/>'), "cannot include"),
        (xml(OK, '<include ros_pkg="a" path="b.xml"/>'), "no ROS package 'a'"),
        (xml('<SubTree ID="A" limt="1"/>', tree("A", '<Sleep msec="{limit}"/>')), "'limit'"),
        ('<!DOCTYPE root [<!ENTITY a "b">]>' + xml('<AlwaysSuccess name="&a;"/>'), "DOCTYPE"),
        (xml('<AlwaysSuccess name="&a;"/>'), "undefined entity"),
        ('<?xml version="1.0" encoding="rot13"?>' + xml(OK), "encoding"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content).cause


def test_limits_hold_with_subtrees_expanded(tmp_path):
    deep = "<Inverter>" * 100 + OK + "</Inverter>" * 100
    assert "limit of 64" in refusal(tmp_path, xml(deep)).cause
    for copies, cause in [(1, "limit of 64"), (2, "10,000 nodes")]:
        count = 60 // copies**2
        calls = [f'<SubTree ID="T{n + 1}"/>' * copies for n in range(count)]
        more = "".join(tree(f"T{n}", f"<Sequence>{c}</Sequence>") for n, c in enumerate(calls))
        content = xml('<SubTree ID="T0"/>', more + tree(f"T{count}", OK))
        assert cause in refusal(tmp_path, content).cause
    with pytest.raises(InputError, match="larger than"):
        load(tmp_path, xml(OK) + " " * limits.MAX_TEXT_BYTES)


def test_includes_are_limited(tmp_path):
    for n in range(limits.MAX_INCLUDES + 1):
        (tmp_path / f"{n}.xml").write_text(f'<root><include path="{n + 1}.xml"/></root>')
    assert "more includes" in refusal(tmp_path, xml(OK, '<include path="0.xml"/>')).cause


def test_an_include_is_relative_to_its_file_and_named_in_errors(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.xml").write_text('<root><include path="b.xml"/></root>')
    (tmp_path / "parts/b.xml").write_text(f"<root>{tree('B', OK)}</root>")
    content = xml('<SubTree ID="B"/>', '<include path="parts/a.xml"/><include path="parts/b.xml"/>')
    assert len(load(tmp_path, content).files) == 3
    (tmp_path / "parts/b.xml").write_text(f"<root>\n{tree('B', '<Typo/>')}</root>")
    error = refusal(tmp_path, content)
    assert (error.file, error.line) == (str(tmp_path / "parts/b.xml"), 2)


@pytest.mark.parametrize(
    ("mark", "encoding", "declared", "name"),
    [
        (codecs.BOM_UTF8, "utf-8", "UTF-8", "Fırın"),  # noqa: RUF001
        (codecs.BOM_UTF16_LE, "utf-16-le", "UTF-8", "Печь"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "UTF-16", "Печь"),
        (b"", "utf-8", "UTF-16", "Печь"),
        (b"", "cp1252", "UTF-8", "Tür"),
        (b"", "cp1251", "windows-1251", "Печь"),
        (b"", "shift_jis", "Shift_JIS", "炉"),
    ],
)
def test_files_as_people_save_them(tmp_path, mark, encoding, declared, name):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n'
    text += xml(f'<PotcAtLeast name="{name}" min_potc=" 9.5e-1 "/>')
    root = load(tmp_path, mark + text.replace("\n", "\r\n").encode(encoding)).root
    assert (root.name, root.values["min_potc"], root.line) == (name, 0.95, 4)


def test_a_file_in_groot2s_layout_loads(tmp_path):
    content = """<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="Untitled" _description="Mine">
    <Control ID="Sequence" _description="a &gt; b" _skipIf="">
      <Condition ID="PotcAtLeast" name="Gate"
                 min_potc="0.99"
                 resume_potc=""
                 value=""/>
      <Action ID="ReturnToBase" retry_s=""/>
    </Control>
  </BehaviorTree>
  <!-- Description of Node Models (used by Groot) -->
  <TreeNodesModel>
    <Action ID="Unused" editable="true"><input_port name="x">Words</input_port></Action>
  </TreeNodesModel>
</root>"""
    gate, home = load(tmp_path, content).root.children
    assert (gate.tag, gate.name, gate.values["resume_potc"]) == ("PotcAtLeast", "Gate", None)
    assert home.values["retry_s"] == 10


@pytest.mark.parametrize(
    ("call", "key", "passes"),
    [
        ('limit="{life}"', "{limit}", True),
        ('limit="2000"', "{limit}", False),
        ('_autoremap="true"', "{life}", True),
        ('_autoremap="true" life="2000"', "{life}", False),
        ('life="{=}"', "{life}", True),
        ("", "{@life}", True),
        ('min_rul_h="{life}"', "{=}", True),
        ("", "{preset}", False),
    ],
)
def test_subtrees_remap_ports(tmp_path, call, key, passes):
    body = (
        f'<Sequence><SetBlackboard output_key="life" value="5"/><SubTree ID="A" {call}/></Sequence>'
    )
    more = tree("A", f'<RulAtLeast min_rul_h="{key}"/>')
    more += """<TreeNodesModel><SubTree ID="A">
        <input_port name="preset" default="2000"/></SubTree></TreeNodesModel>"""
    rig = rig_for(tmp_path, body, more=more, rul_h=1000.0)
    rig.run(1)
    assert rig.step() is (Status.SUCCESS if passes else Status.FAILURE)


@pytest.mark.parametrize(("call", "key"), [("", "life"), ('_autoremap="true"', "_life")])
def test_a_subtree_cannot_see_keys_that_were_not_passed(tmp_path, call, key):
    body = f'<Sequence><SetBlackboard output_key="{key}" value="5"/>'
    body += f'<SubTree ID="A" {call}/></Sequence>'
    content = xml(body, tree("A", f'<RulAtLeast min_rul_h="{{{key}}}"/>'))
    assert "pass it in the <SubTree>" in refusal(tmp_path, content).cause


def test_a_bad_tree_never_reaches_the_robot(tmp_path):
    (tmp_path / "tree.xml").write_text(xml("<Sequence><ReturnToBase/><PotcAtLeast/></Sequence>"))
    with pytest.raises(InputError, match="needs min_potc"):
        Rig(tmp_path / "tree.xml", at=(5.0, 0.0))


def test_a_damaged_file_loads_or_gives_a_located_error():
    original, registry = shipped.resolve("tree", "atv").read_bytes(), discover()
    pieces = [
        b"<",
        b">",
        b'"',
        b"{",
        b"}",
        b"\0",
        b"\xff",
        b"&#0;",
        b"\r",
        b"{=}",
        b"-",
        b"9" * 400,
    ]
    chance, refused = random.Random(1), 0
    for _ in range(500):
        at, other = chance.randrange(len(original)), chance.randrange(len(original))
        piece = chance.choice([*pieces, original[other : other + 30]])
        content = original[:at] + piece + original[at + chance.randrange(3) :]
        try:
            load_tree("atv", registry=registry, read=lambda path, content=content: content)
        except InputError as error:
            assert error.file and error.line
            refused += 1
    assert 250 < refused < 500


@pytest.mark.parametrize(
    ("name", "root"),
    [
        ("saved.xml", "SubTree"),
        ("robot.btproj", "SubTree"),
        ("robot.btproj#Deliver", "Sequence"),
        ("pipeline.xml", "PipelineSequence"),
        ("recovery.xml", "RecoveryNode"),
    ],
)
def test_groot2s_and_nav2s_own_files_load(name, root):
    assert load_tree(CASES / "trees" / name).root.tag == root


def test_a_choice_of_main_trees_names_the_way_to_choose(tmp_path):
    content = f"<root>{tree('A', OK)}{tree('B', '<AlwaysFailure/>')}</root>"
    assert "tree.xml#A" in refusal(tmp_path, content).cause
    rig = Rig(tmp_path / "tree.xml#B")
    assert rig.step() is Status.FAILURE
    with pytest.raises(InputError, match="no tree 'C'"):
        load_tree(tmp_path / "tree.xml#C")


def test_an_include_from_a_ros_package(tmp_path, monkeypatch):
    index = tmp_path / "share/ament_index/resource_index/packages"
    for folder in (index, tmp_path / "share/mine/trees"):
        folder.mkdir(parents=True)
    (index / "mine").touch()
    (tmp_path / "share/mine/trees/b.xml").write_text(f"<root>{tree('B', OK)}</root>")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}/other:{tmp_path}")
    spec = load(tmp_path, xml('<SubTree ID="B"/>', '<include ros_pkg="mine" path="trees/b.xml"/>'))
    assert spec.files[1] == tmp_path / "share/mine/trees/b.xml"


def test_what_behaviortree_cpp_passes_over_is_passed_over(tmp_path):
    content = """
<!-- ------ ours ------ -->
<?xml version="1.0"?>
<root xmlns:xsi="x" xsi:noNamespaceSchemaLocation="tree.xsd" project_name="P">
  <BehaviorTree ID="A" author="me"><AlwaysSuccess _collapsed="true"/></BehaviorTree>
</root>"""
    assert load(tmp_path, content).root.line == 5
    assert "_skipIf" in refusal(tmp_path, content.replace("_collapsed", "_skipif")).cause
    assert (
        "did you mean"
        in refusal(tmp_path, content.replace("project_name", "main_tree_to_exec")).cause
    )


def test_a_braced_output_key_holds_the_name_of_the_key_to_write(tmp_path):
    indirect = '<SetBlackboard output_key="{k}" value="5"/>'
    assert 'output_key="k"' in refusal(tmp_path, xml(indirect)).cause
    body = f'<Sequence><SetBlackboard output_key="k" value="wait"/>{indirect}'
    body += '<Sleep msec="{wait}"/></Sequence>'
    rig = rig_for(tmp_path, body)
    rig.step()
    assert [rig.step(0.004).name for _ in range(2)] == ["SUCCESS", "RUNNING"]  # 5 ms have passed


def test_nav2s_own_actions_are_named_as_such(tmp_path):
    assert "bt_navigator" in refusal(tmp_path, xml("<FollowPath/>")).cause

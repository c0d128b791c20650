import codecs

import pytest
from support.tree_rig import xml

from phm_bt.errors import InputError
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.thresholds import list_thresholds, set_threshold

TEXT = xml(
    """<Sequence> <!-- Tür: min_potc="0.99" -->
  <PotcAtLeast name="Tür min_potc='0.99'" min_potc="0.99"/><PotcAtLeast min_potc = '0.99' />
  <RulAtLeast conditions="typical"
      min_rul_h="50" resume_rul_h="100"/>
  <SubTree ID="A" trips="2"/>
</Sequence>""",
    '<BehaviorTree ID="A"><ReducePayload max_trips="{trips}"/></BehaviorTree>',
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "tree.xml").write_text(TEXT, encoding="utf-8")
    return tmp_path / "tree.xml"


def test_every_written_number_is_listed_where_it_is_written(path):
    assert [
        (t.line, t.node, t.port, t.value, t.unit) for t in list_thresholds(load_tree(path))
    ] == [
        (4, "PotcAtLeast", "min_potc", 0.99, ""),
        (4, "PotcAtLeast", "min_potc", 0.99, ""),
        (6, "RulAtLeast", "min_rul_h", 50, "h"),
        (6, "RulAtLeast", "resume_rul_h", 100, "h"),
        (7, "ReducePayload", "max_trips", 2, ""),
    ]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_only_that_attributes_text_changes(path, mark, encoding, line_end):
    def saved(text):
        return mark + text.replace("\n", line_end).encode(encoding)

    path.write_bytes(saved(TEXT))
    set_threshold(path, list_thresholds(load_tree(path))[1], 0.99995)
    set_threshold(path, list_thresholds(load_tree(path))[4], 4.0)
    expected = TEXT.replace("= '0.99'", "= '0.99995'").replace('trips="2"', 'trips="4"')
    assert path.read_bytes() == saved(expected)


@pytest.mark.parametrize("value", [-1, float("nan"), 101, "5,5", '5" name="x'])
def test_a_value_that_would_not_load_is_never_saved(path, value):
    with pytest.raises(InputError):
        set_threshold(path, list_thresholds(load_tree(path))[2], value)
    assert path.read_text(encoding="utf-8") == TEXT


def test_an_edit_made_meanwhile_is_not_overwritten(path):
    threshold = list_thresholds(load_tree(path))[2]
    path.write_text(TEXT.replace('"50"', '"60"'), encoding="utf-8")
    with pytest.raises(InputError, match="has changed"):
        set_threshold(path, threshold, 70)

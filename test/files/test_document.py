import codecs
import os

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from phm_bt.errors import InputError
from phm_bt.files import schema
from phm_bt.files.document import load_document, parse_document
from phm_bt.files.limits import MAX_TEXT_BYTES

TEXT = "format: 1\nname: Prüfstand  # 70 °C\nrate: 1e-6\n"
SCHEMA = schema.file_format("Test", {"name": schema.TEXT, "rate": schema.POSITIVE}, ["rate"])


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        f"---\n\n{TEXT}\n...\n".encode(),
    ],
)
def test_every_way_of_saving_gives_the_same_values(tmp_path, content):
    (tmp_path / "a.yaml").write_bytes(content)
    expected = {"format": 1, "name": "Prüfstand", "rate": 1e-6}
    assert load_document(tmp_path / "a.yaml", SCHEMA).data == expected


def test_scalars_follow_yaml_1_2():
    data = parse_document("[010, no, on, 1:30, 1E3, '7', 50_000, True, ~]", "a").data
    assert data == [10, "no", "on", "1:30", 1000.0, "7", 50000.0, True, None]


def test_own_keys_win_over_merged_ones():
    data = parse_document("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", "a").data
    assert data["b"] == {"x": 1, "y": 3}


def _alias_bomb():
    rows = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return "\n".join(["a0: &a0 [x]", *rows])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("format: 1\nrate: 1\nrate: 2", 3, "'rate' is repeated; it first stands on line 2"),
        ("format: 1\nrat: 1", 2, "unknown key 'rat'; did you mean 'rate'?"),
        ("format: 1\nRATE: 1", 2, "did you mean 'rate'?"),
        ("format: 1\nname: a", 1, "the key 'rate' is missing"),
        ("format: 1\nrate: -1", 2, "must be above 0"),
        ("format: 1\nrate: 0,5", 2, "decimal point"),
        ("{format: 1,\n rate: 1,5}", 2, "decimal point"),
        ("format: 1\nrate: .nan", 2, "not a finite number"),
        ("format: 1\nrate: 1e999", 2, "not a finite number"),
        ("format: '1'\nrate: 1", 1, "remove the quotes"),
        ("format: 1\nrate: '1e-6'", 2, "remove the quotes"),
        ("format:\xa01\nrate: 1", 2, "line 1 holds a no-break space"),
        ("format: 1\nrate: true", 2, "expected a number"),
        ("format: 2\nspeed: 1", 1, "reads format 1, not 2"),
        ("format: 1\nname:\n\tx: 1", 3, "spaces, not tabs"),
        ("format: 1\nrate: !!python/name:os.system", 2, "tags"),
        ("format: 1\nrate: &r [*r]", 2, "no finished anchor"),
        ("format: 1\n---\nrate: 1", 3, "second YAML document"),
        ("# nothing", 1, "empty"),
        pytest.param("[" * 500, 1, "nested deeper", id="deep"),
        pytest.param(_alias_bomb(), 7, "aliases expanded", id="aliases"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    with pytest.raises(InputError) as caught:
        parse_document(text, "a.yaml", SCHEMA)
    assert str(caught.value).startswith(f"a.yaml:{line}: ")
    assert cause in str(caught.value)


def test_what_is_not_a_small_text_file_is_refused(tmp_path):
    (tmp_path / "large").write_bytes(b" " * (MAX_TEXT_BYTES + 1))
    (tmp_path / "binary").write_bytes(b"format: 1\nrate: \x00\x01")
    os.mkfifo(tmp_path / "pipe")
    causes = {"large": "limit", "binary": "2: holds binary", "pipe": "regular", "gone": "No such"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load_document(tmp_path / name)


_names = st.text("abcxyz", min_size=1, max_size=4)
_values = st.recursive(
    st.integers(-(10**9), 10**9) | st.floats(allow_nan=False, allow_infinity=False) | _names,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_names, inner, max_size=3),
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(_values, st.booleans())
def test_reads_back_what_pyyaml_writes(value, flow):
    assert parse_document(yaml.safe_dump(value, default_flow_style=flow), "a").data == value


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from([*"[]{}:,-?&*!|>'\"#%\n\t a1.\x07é", "<<", ": ", "---"])))
def test_any_text_is_read_or_refused_with_a_line(pieces):
    try:
        assert parse_document("".join(pieces), "a.yaml").data is not None
    except InputError as error:
        assert error.line >= 1

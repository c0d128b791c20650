import copy
import difflib
import json
import random

import pytest
import yaml

from phm_bt import shipped
from phm_bt.console.model_file import ModelFile
from phm_bt.console.workspace import ChangedMeanwhileError
from phm_bt.console.yaml_edit import rewritten
from phm_bt.errors import InputError
from phm_bt.files.document import parse_document

ATV = shipped.resolve("model", "atv").read_text()


def unshared(text):
    return json.loads(json.dumps(yaml.safe_load(text)))


def edited(text, change):
    """The new text, after PyYAML has agreed with its meaning and every comment was found."""
    data = unshared(text)
    change(data)
    result = rewritten(text, copy.deepcopy(data), "model.yaml")
    assert yaml.safe_load(result) == data
    assert all(line[line.index("#") :] in result for line in text.splitlines() if "#" in line)
    return result


def changed_lines(one, other):
    return [line for line in difflib.ndiff(one.splitlines(), other.splitlines()) if line[0] in "+-"]


def test_one_number_changes_one_line():
    result = edited(ATV, lambda data: data["inputs"]["humidity"].update(default=65))
    assert changed_lines(ATV, result) == ["-     default: 50", "+     default: 65"]


@pytest.mark.parametrize("part", ["motor_left", "motor_right", "gear_left", "gear_right"])
@pytest.mark.parametrize(
    "change",
    [
        lambda part: part.update(life={"law": "exponential", "mttf_h": 9000}),
        lambda part: part.update(runs_on="powered", quantity=2),
        lambda part: part.pop("source"),
        lambda part: part["stress"][0].update(reference=2),
        lambda part: part["stress"].pop(0),
    ],
)
def test_parts_that_share_an_anchor_change_apart(part, change):
    edited(ATV, lambda data: change(data["parts"][part]))


@pytest.mark.parametrize("part", ["motor_left", "motor_right", "winding_left", "winding_right"])
def test_a_part_that_others_refer_to_can_be_renamed_or_removed(part):
    def rename(data):
        data["parts"] = {"new" if k == part else k: v for k, v in data["parts"].items()}

    edited(ATV, rename)
    edited(ATV, lambda data: data["parts"].pop(part))


BY_HAND = """\
format: 1
parts:
    # The cheap one.
    a:   { life: { law: exponential,  mttf_h: 1.0e+4 } }
    b:
        life: {law: exponential,
               mttf_h: 500}

# How they are wired.
system:
    series:
    - a   # first
    - b
"""


def test_a_layout_of_ones_own_survives():
    result = edited(BY_HAND, lambda data: data["parts"]["b"].update(quantity=2))
    assert changed_lines(BY_HAND, result) == ["+         quantity: 2"]


def test_the_next_sections_comment_stays_with_it():
    def remove(data):
        del data["parts"]["b"], data["system"]["series"][1]

    def add(data):
        data["parts"]["c"] = {"rate_formula_fpmh": 3}
        data["system"]["series"].append("c")

    for change in (remove, add):
        assert "\n# How they are wired.\nsystem:" in edited(BY_HAND, change)


def test_text_that_looks_like_another_type_stays_text():
    for name in ("no", "1e3", "null", "a: b", "# c", "2026-01-01"):
        result = rewritten(BY_HAND, {**unshared(BY_HAND), "name": name}, "model.yaml")
        assert yaml.safe_load(result)["name"] == name


VALUES = [1e-7, "x * 2", "a\nb", "08", "tRue", "Öl", None, {}, [], [1, {"k": [2]}], {"m": {"n": 1}}]


def _collections(value):
    if isinstance(value, dict | list):
        yield value
        for each in value.values() if isinstance(value, dict) else value:
            yield from _collections(each)


@pytest.mark.parametrize("text", [ATV, BY_HAND, json.dumps(unshared(BY_HAND), indent=1)], ids=len)
def test_random_changes_are_written_as_they_were_asked_for(text, rounds=6):
    rng = random.Random(1)
    for _ in range(rounds):
        data = unshared(text)
        for number in range(rng.randint(1, 6)):
            held, value = rng.choice([*_collections(data)]), copy.deepcopy(rng.choice(VALUES))
            key = (
                rng.choice([*held] if isinstance(held, dict) else range(len(held)))
                if held
                else None
            )
            if key is not None and rng.random() < 0.3:
                del held[key]
            elif key is not None and rng.random() < 0.5:
                held[key] = value
            elif isinstance(held, dict):
                held[f"new{number}"] = value
            else:
                held.insert(rng.randint(0, len(held)), value)
        result = rewritten(text, data, "model.yaml")
        assert yaml.safe_load(result) == parse_document(result, "model.yaml").data == data
        assert all(line in result for line in text.splitlines() if line.lstrip()[:1] == "#")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saving_keeps_the_encoding_and_the_line_endings(tmp_path, encoding):
    path, text = tmp_path / "m.yaml", f"# 20 °C\n{BY_HAND}".replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    file = ModelFile(path)
    model = file.read()
    file.save(model["version"], {**model["data"], "name": "x"})
    assert path.read_bytes() == f"{text}name: x\r\n".encode(encoding)


def test_neither_a_bad_model_nor_a_late_one_nor_a_shipped_one_is_saved(tmp_path):
    path = tmp_path / "m.yaml"
    path.write_text(BY_HAND)
    file = ModelFile(path)
    model = file.read()
    with pytest.raises(InputError, match="no part or module 'z'"):
        file.save(model["version"], {**model["data"], "system": "z"})
    path.write_text(BY_HAND + "# mine\n")
    with pytest.raises(ChangedMeanwhileError):
        file.save(model["version"], {**model["data"], "name": "x"})
    assert path.read_text() == BY_HAND + "# mine\n"
    file = ModelFile(shipped.resolve("model", "atv"))
    with pytest.raises(InputError, match="never changed"):
        file.save(file.version(), file.read()["data"])  # the same data, should the guard fail

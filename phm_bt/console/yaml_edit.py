"""Changes a YAML text to hold other data, and leaves comments and untouched lines as they are."""

from __future__ import annotations

import contextlib
import difflib
import io
import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from phm_bt.errors import InputError
from phm_bt.files.document import parse_document

Keys = tuple[str | int, ...]

# A change to an anchor reaches its aliases, and the next pass puts those right.
_PASSES = 5
_FLOW_WIDTH = 80


def rewritten(text: str, wanted: dict[str, Any], file: str) -> str:
    """A change to one of several entries that share an anchor changes that entry alone."""
    for _ in range(_PASSES):
        have = parse_document(text, file).data
        if have == wanted:
            return text
        yaml = _yaml(text)
        try:
            root = yaml.load(text)
        except YAMLError as error:
            raise InputError(f"cannot be edited here: {error}", file) from None
        before, owners = _dump(yaml, root), dict[int, Keys]()
        for keys, node in _containers(root, ()):
            owners.setdefault(id(node), keys)
        after = _dump(yaml, _changed(root, have, wanted, (), owners))
        restored = _with_old_layout(text, before, after)
        text = restored if _same(restored, after, file) else after
    raise InputError("this change cannot be written without harm; make it by hand", file)


def _yaml(text: str) -> YAML:
    """It indents as the text does."""
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    lines = "".join(each for each in text.splitlines(True) if each.strip()[:1] not in ("", "#"))
    key = re.search(r"^( +)[^ -]", lines, re.MULTILINE)
    dash = re.search(r"^( *)\w+:.*\n\1( *)- ", lines, re.MULTILINE)
    offset = len(dash[2]) if dash else 2
    yaml.indent(mapping=len(key[1]) if key else 2, sequence=offset + 2, offset=offset)
    return yaml


def _dump(yaml: YAML, root: Any) -> str:
    stream = io.StringIO()
    yaml.dump(root, stream)
    return stream.getvalue()


def _same(one: str, other: str, file: str) -> bool:
    try:
        return bool(parse_document(one, file).data == parse_document(other, file).data)
    except InputError:
        return False


def _containers(node: Any, keys: Keys) -> Iterator[tuple[Keys, Any]]:
    if isinstance(node, CommentedMap | CommentedSeq):
        yield keys, node
        for key, child in _own_items(node):
            yield from _containers(child, (*keys, key))


def _own_items(node: Any) -> list[tuple[Any, Any]]:
    return list(node.non_merged_items() if isinstance(node, CommentedMap) else enumerate(node))


def _changed(node: Any, have: Any, wanted: Any, keys: Keys, owners: dict[int, Keys]) -> Any:
    if have == wanted:
        return node
    if owners.get(id(node)) != keys or type(have) is not type(wanted):
        return _fresh(wanted)
    if isinstance(wanted, list):
        steps = difflib.SequenceMatcher(None, [*map(repr, have)], [*map(repr, wanted)], False)
        for _, start, end, new_start, new_end in reversed(steps.get_opcodes()):
            new = wanted[new_start:new_end]
            for at in reversed(range(start + len(new), end)):
                del node[at]
            for at, item in enumerate(new, start):
                if at < end:
                    node[at] = _changed(node[at], have[at], item, (*keys, at), owners)
                else:
                    node.insert(at, _fresh(item))
        return node
    own = dict(_own_items(node))
    gone, added = [k for k in have if k not in wanted], [k for k in wanted if k not in have]
    if any(key not in own for key in gone):  # a merged key cannot be taken out
        return _fresh(wanted)
    for key in have.keys() & wanted.keys():
        if have[key] != wanted[key]:
            node[key] = _changed(own.get(key), have[key], wanted[key], (*keys, key), owners)
    if len(gone) == len(added) == 1 and list(have).index(gone[0]) == list(wanted).index(added[0]):
        old, name = gone.pop(), added.pop()  # renamed, so it keeps its place and its comments
        value = _changed(own[old], have[old], wanted[name], (*keys, old), owners)
        node.insert(list(node).index(old), name, value)
        if old in node.ca.items:
            node.ca.items[name] = node.ca.items[old]
        gone.append(old)
    for key in gone:
        # ruamel.yaml 0.19 deletes it, then trips over the mappings that merge this one.
        with contextlib.suppress(KeyError):
            del node[key]
    for key in added:
        node[key] = _fresh(wanted[key])
    return node


def _fresh(value: Any) -> Any:
    if isinstance(value, str) and value.lower() in ("yes", "no", "on", "off"):
        return DoubleQuotedScalarString(value)  # or YAML 1.1 readers would take it for a boolean
    if not isinstance(value, dict | list):
        return value
    node: Any
    if isinstance(value, dict):
        node, members = CommentedMap({k: _fresh(v) for k, v in value.items()}), [*value.values()]
    else:
        node, members = CommentedSeq([_fresh(item) for item in value]), value
    if len(repr(value)) <= _FLOW_WIDTH and not any(isinstance(each, dict) for each in members):
        node.fa.set_flow_style()
    return node


def _with_old_layout(text: str, before: str, after: str) -> str:
    """ruamel.yaml respaces lines that did not change, and drops the comments after a deletion."""
    written, old, new = (each.splitlines(keepends=True) for each in (text, before, after))
    if written and not written[-1].endswith("\n"):
        written[-1] += "\n"
    edits = _steps(old, new)
    untouched = {i for step, start, end, *_ in edits if step == "equal" for i in range(start, end)}
    as_written = list(old)
    for step, start, end, first, last in _steps(_squeezed(old), _squeezed(written)):
        if end - start == last - first:
            as_written[start:end] = written[first:last]
        elif step != "insert" and untouched.issuperset(range(start, end)):
            as_written[start:end] = ["".join(written[first:last]), *[""] * (end - start - 1)]
    lines: list[str] = []
    for step, start, end, first, last in edits:
        if step == "equal":
            lines += as_written[start:end]
            continue
        at = len(lines)
        while step == "insert" and new[first][0] == " " and at and lines[at - 1][:1] in ("#", "\n"):
            at -= 1  # above the heading of the next section
        lines[at:at] = new[first:last]
        lines += [each for each in old[start:end] if each.lstrip()[:1] == "#" and each not in new]
    return "".join(lines)


def _squeezed(lines: list[str]) -> list[str]:
    return ["".join(line.split()) for line in lines]


def _steps(one: list[str], other: list[str]) -> list[tuple[str, int, int, int, int]]:
    return list(difflib.SequenceMatcher(None, one, other, False).get_opcodes())

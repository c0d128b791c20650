"""Changes a YAML text to hold other data, and leaves comments and untouched lines as they are.

PyYAML's events say where each entry stands. Only the entries that differ are written anew.
"""

from __future__ import annotations

import difflib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from phm_bt.errors import InputError
from phm_bt.files.document import parse_document

# A change to an anchor reaches its aliases, and the next pass puts those right.
_PASSES = 5
_COMMENT_LINE = re.compile(r"^ *#.*\n", re.MULTILINE)


@dataclass
class _Entry:
    """An item of a sequence, or a key with its value, and the characters that it takes."""

    key: Any  # the key's event, or None
    start: int
    end: int
    column: int
    is_flow: bool  # its value is no indented block
    entries: list[_Entry] = field(default_factory=list)
    anchors: set[str] = field(default_factory=set)  # all that it holds, at any depth
    aliases: set[str] = field(default_factory=set)


class _Edit(NamedTuple):
    start: int
    end: int
    text: str
    lost_anchors: frozenset[str] = frozenset()


def rewritten(text: str, wanted: dict[str, Any], file: str) -> str:
    """The text, changed to hold `wanted`. Entries that share an anchor change apart."""
    for _ in range(_PASSES):
        have = parse_document(text, file).data
        if have == wanted:
            return text
        try:
            text = _Editor(text if text.endswith("\n") else f"{text}\n").apply(have, wanted)
        except yaml.YAMLError as error:
            raise InputError(f"cannot be edited here: {error}", file) from None
    raise InputError("this change cannot be written without harm; make it by hand", file)


class _Editor:
    def __init__(self, text: str) -> None:
        self._text = text
        self._lost: set[str] = set()  # the anchors that the edits take away

    def apply(self, have: Any, wanted: Any) -> str:
        events = yaml.parse(self._text, yaml.SafeLoader)
        first = next(each for each in events if isinstance(each, yaml.MappingStartEvent))
        root = self._read(None, first, events)
        while True:  # what refers to a lost anchor is written out, which may lose more
            edits = list(self._change(root, have, wanted, False))
            lost = {anchor for edit in edits for anchor in edit.lost_anchors}
            if lost <= self._lost:
                break
            self._lost |= lost
        pieces, at = [], 0
        for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
            pieces += [self._text[at : edit.start], edit.text]
            at = edit.end
        return "".join([*pieces, self._text[at:]])

    def _read(self, key: Any, event: Any, events: Iterator[Any]) -> _Entry:
        mark, is_flow = (key or event).start_mark, getattr(event, "flow_style", True)
        entry = _Entry(key, mark.index, event.end_mark.index, mark.column, bool(is_flow))
        names = entry.aliases if isinstance(event, yaml.AliasEvent) else entry.anchors
        names.update(filter(None, [event.anchor]))
        if isinstance(event, yaml.CollectionStartEvent):
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            while not isinstance(inner := next(events), yaml.CollectionEndEvent):
                own_key, value = (inner, next(events)) if is_mapping else (None, inner)
                child = self._read(own_key, value, events)
                entry.entries.append(child)
                entry.anchors |= child.anchors
                entry.aliases |= child.aliases
            closing: Any = inner.end_mark
            entry.end = closing.index if is_flow else entry.entries[-1].end
        while self._text[entry.end - 1] == "\n":  # as a scalar of several lines ends
            entry.end -= 1
        return entry

    def _change(self, entry: _Entry, have: Any, wanted: Any, in_flow: bool) -> list[_Edit]:
        if have == wanted and not entry.aliases & self._lost:
            return []
        if entry.entries and wanted and type(have) is type(wanted):
            change = self._change_mapping if isinstance(have, dict) else self._change_sequence
            if (edits := change(entry, have, wanted)) is not None:
                return edits
        key = entry.key and entry.key.value
        text = _written(key, wanted, entry.column, in_flow)
        if comments := "".join(_COMMENT_LINE.findall(self._text, entry.start, entry.end)):
            text += f"\n{comments}" if in_flow else f"\n{comments[:-1]}"
        return [_Edit(entry.start, entry.end, text, frozenset(entry.anchors))]

    def _change_mapping(self, parent: _Entry, have: Any, wanted: Any) -> list[_Edit] | None:
        """The edits of its entries, or None where the whole must be written anew."""
        own, edits = {entry.key.value: entry for entry in parent.entries}, []
        gone = [key for key in have if key not in wanted]
        added = [k for k in wanted if k not in have or (k not in own and have[k] != wanted[k])]
        if any(key not in own for key in gone) or ("<<" in own and own["<<"].aliases & self._lost):
            return None
        for key in own.keys() & wanted.keys():
            edits += self._change(own[key], have[key], wanted[key], parent.is_flow)
        if len(gone) == len(added) == 1 and [*have].index(gone[0]) == [*wanted].index(added[0]):
            entry, name = own[gone[0]], added[0]  # renamed, so it keeps its place and its comments
            return [*edits, _Edit(entry.start, entry.key.end_mark.index, _flow(name))]
        if gone and (parent.is_flow or any(self._before(own[key]).strip() for key in gone)):
            return None
        last = parent.entries[-1]
        at = last.end if parent.is_flow else self._next_line(last)
        for key in added:
            text = _written(key, wanted[key], last.column, parent.is_flow)
            edits.append(
                _Edit(at, at, f", {text}" if parent.is_flow else f"{' ' * last.column}{text}\n")
            )
        return [*edits, *(self._removal(own[key]) for key in gone)]

    def _change_sequence(self, parent: _Entry, have: Any, wanted: Any) -> list[_Edit] | None:
        """As `_change_mapping`."""
        items, edits = parent.entries, []
        has_lines = all(self._before(item).strip() == "-" for item in items)
        steps = difflib.SequenceMatcher(None, [*map(repr, have)], [*map(repr, wanted)], False)
        for _, start, end, new_start, new_end in steps.get_opcodes():
            for old, new in itertools.zip_longest(range(start, end), range(new_start, new_end)):
                if old is not None and new is not None:
                    edits += self._change(items[old], have[old], wanted[new], parent.is_flow)
                elif not has_lines:
                    return None
                elif old is not None:
                    edits.append(self._removal(items[old]))
                else:
                    dash = self._before(items[0])
                    at = self._next_line(items[end - 1]) if end else items[0].start - len(dash)
                    text = _written(None, wanted[new], len(dash), False)
                    edits.append(_Edit(at, at, f"{dash}{text}\n"))
        return edits

    def _removal(self, entry: _Entry) -> _Edit:
        """Takes out the entry's lines, but for those that are comments."""
        start, end = entry.start - entry.column, self._next_line(entry)
        comments = "".join(_COMMENT_LINE.findall(self._text, start, end))
        return _Edit(start, end, comments, frozenset(entry.anchors))

    def _before(self, entry: _Entry) -> str:
        return self._text[entry.start - entry.column : entry.start]

    def _next_line(self, entry: _Entry) -> int:
        return self._text.index("\n", entry.end) + 1


class _Dumper(yaml.SafeDumper):
    """Writes no anchors, and quotes text that YAML 1.1 or 1.2 would take for something else."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_plain = (
            re.fullmatch(r"(?i)(?!(true|false|null)$)[^-+.\d].*", text) and text.isprintable()
        )
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _dump(value: Any, **options: Any) -> str:
    return str(yaml.dump(value, Dumper=_Dumper, allow_unicode=True, sort_keys=False, **options))


def _flow(value: Any) -> str:
    return _dump([value], default_flow_style=True, width=math.inf)[1:-2]


def _written(key: str | None, value: Any, column: int, in_flow: bool) -> str:
    """An entry that starts at `column`. Only what holds further collections becomes a block."""
    members = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    )
    if in_flow or not any(isinstance(each, dict | list) for each in members):
        return _flow(value) if key is None else f"{_flow(key)}: {_flow(value)}"
    text = _dump(value if key is None else {key: value}, default_flow_style=None, width=100)
    return text.rstrip().replace("\n", "\n" + " " * column)

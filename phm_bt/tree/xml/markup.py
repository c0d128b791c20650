"""Reads XML into elements that know the place of every attribute.

It uses expat, because lxml gives only the line on which a start tag ends.
"""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from phm_bt.errors import InputError
from phm_bt.files import text as files
from phm_bt.files.limits import MAX_NESTING, MAX_TREE_NODES

_DECLARED = re.compile(rb"<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)[\"']")
_CODE_PAGE = re.compile(
    r"cp(4[0-9]{2}|[7-9][0-9]{2}|125[0-9])$|iso8859|koi8|mac-|shift_jis|euc_|gb|big5"
)
_TAG = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"\s+([^\s=]+)\s*=\s*([\"'])(.*?)\2", re.DOTALL)
_LINE_END = re.compile(r"\r\n|\r|\n")
# An unclosed comment is taken whole, so that the rest is not searched again and again.
_COMMENT_OR_DECLARATION = re.compile(rb"(?<=<!--).*?(?=-->|\Z)|<\?xml\s[^<>]{0,200}\?>", re.DOTALL)
_TO_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
_MAX_ATTRIBUTES = 256


@dataclass(frozen=True)
class Attribute:
    name: str
    text: str
    file: str
    line: int  # of the text between the quotes
    offset: int  # of that text in the file, once the file is UTF-8 with line feeds
    size: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, Attribute]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)

    def get(self, name: str) -> str:
        return self.attributes[name].text.strip() if name in self.attributes else ""


def parse_markup(content: bytes, file: str) -> Element:
    return _Reader(
        _as_tinyxml_reads(files.decode(content, file, _code_page(content, file)).encode()), file
    ).read()


def replace_text(content: bytes, file: str, offset: int, size: int, new_text: str) -> bytes:
    """The file with one attribute's text replaced, in its own encoding and line endings."""
    code_page = _code_page(content, file)
    encoding = files.encoding_of(content, code_page)
    plain = files.decode(content, file, code_page).encode()
    raw = content.decode(encoding, "surrogateescape")
    line_starts = [0, *(match.end() for match in _LINE_END.finditer(raw))]

    def place(index: int) -> int:
        lines = plain[:index].decode().split("\n")
        return line_starts[len(lines) - 1] + len(lines[-1])

    edited = raw[: place(offset)] + new_text + raw[place(offset + size) :]
    return edited.encode(encoding, "surrogateescape")


def _as_tinyxml_reads(data: bytes) -> bytes:
    """Blanks what BehaviorTree.CPP's parser allows and XML does not, and moves no other byte.

    That is `--` inside a comment, and a declaration that is not the first thing in the file.
    """
    return _COMMENT_OR_DECLARATION.sub(lambda match: match[0].translate(_TO_BLANKS), data)


def _code_page(content: bytes, file: str) -> str:
    """The code page that the file declares. It holds only if the bytes are no Unicode."""
    name = declared[1].decode() if (declared := _DECLARED.match(content)) else "utf-8"
    try:
        codec = codecs.lookup(name).name
    except LookupError:
        codec = ""
    if codec.startswith(("utf-8", "utf-16", "utf-32", "ascii")):
        return "cp1252"  # editors change the encoding and leave the declaration
    if not _CODE_PAGE.match(codec):
        raise InputError(f"the encoding '{name}' is not supported; save the file as UTF-8", file, 1)
    return codec


class _Reader:
    def __init__(self, data: bytes, file: str) -> None:
        self._data, self._file = data, file
        self._open = [Element("", {}, file, 0)]
        self._count = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda tag: self._open.pop()
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._doctype

    def read(self) -> Element:
        try:
            self._parser.Parse(self._data, True)
        except expat.ExpatError as error:
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
            if len(self._open) > 1 and ("mismatched" in cause or "no element" in cause):
                cause += f"; <{self._open[-1].tag}> from line {self._open[-1].line} is still open"
            raise InputError(cause, self._file, error.lineno) from None
        return self._open[0].children[0]

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._file, self._parser.CurrentLineNumber)

    def _doctype(self, *details: object) -> None:
        raise self._error("a DOCTYPE is not allowed: entities are never expanded")

    def _characters(self, text: str) -> None:
        if text.strip() and not any(e.tag == "TreeNodesModel" for e in self._open):
            raise self._error(f"unexpected text '{text.strip()[:40]}'; comments go in <!-- -->")

    def _start(self, tag: str, texts: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > MAX_NESTING:
            raise self._error(f"nested deeper than the limit of {MAX_NESTING}")
        if self._count > 2 * MAX_TREE_NODES:  # leaves room for a palette
            raise self._error(f"more nodes than the limit of {MAX_TREE_NODES:,}")
        if len(texts) > _MAX_ATTRIBUTES:
            raise self._error(f"more attributes than the limit of {_MAX_ATTRIBUTES}")
        element = Element(tag, {}, self._file, self._parser.CurrentLineNumber)
        line, counted = element.line, self._parser.CurrentByteIndex
        match = _TAG.match(self._data, counted)
        for name, text in texts.items():
            assert match is not None  # expat has accepted this tag
            match = _ATTRIBUTE.match(self._data, match.end())
            assert match is not None
            line += self._data.count(b"\n", counted, match.start(3))
            counted = match.start(3)
            element.attributes[name] = Attribute(
                name, text, self._file, line, counted, len(match[3])
            )
        self._open[-1].children.append(element)
        self._open.append(element)

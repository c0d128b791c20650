"""Gathers the BehaviorTree definitions of a file and of all that it includes."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from phm_bt.errors import InputError, suggestion
from phm_bt.files.limits import MAX_INCLUDES, MAX_TEXT_BYTES, MAX_TREE_NODES
from phm_bt.tree.xml.markup import Attribute, Element, parse_markup

Reader = Callable[[Path], bytes]

#: Notes that Groot2 and BehaviorTree.CPP's exporter leave, with no effect on a run.
ANNOTATIONS = ("_description", "_uid", "_fullpath")
_PORT_TAGS = ("input_port", "output_port", "inout_port")


class Sources:
    def __init__(self, path: Path, read: Reader, main: str = "") -> None:
        self.files: list[Path] = []
        self.trees: dict[str, Element] = {}
        self.subtree_ports: dict[str, dict[str, Attribute | None]] = {}  # with their defaults
        self._read = read
        self._seen: set[str] = set()
        self._size = 0
        self.main = self._main(self._add_file(path, read(path), ()), main)

    def _add_file(self, path: Path, content: bytes, including: tuple[str, ...]) -> Element:
        self.files.append(path)
        self._seen.add(os.path.realpath(path))
        self._size += len(content)
        root = parse_markup(content, str(path))
        if root.tag != "root":
            raise root.error(f"the outermost element must be <root>, not <{root.tag}>")
        _allow(root, ("BTCPP_format", "main_tree_to_execute"))
        if root.get("BTCPP_format") not in ("4", ""):
            raise root.attributes["BTCPP_format"].error('only BTCPP_format="4" is supported')
        for child in root.children:
            if child.tag == "BehaviorTree":
                self._add_tree(child)
            elif child.tag == "include":
                self._include(child, path, (*including, os.path.realpath(path)))
            elif child.tag == "TreeNodesModel":
                self._add_models(child)
            else:
                hint = suggestion(child.tag, ("BehaviorTree", "include", "TreeNodesModel"))
                raise child.error(f"<{child.tag}> cannot stand directly in <root>{hint}")
        return root

    def _add_tree(self, tree: Element) -> None:
        _allow(tree, ("ID",))
        if len(tree.children) != 1:
            raise tree.error(f"a BehaviorTree needs exactly one child, not {len(tree.children)}")
        first = self.trees.setdefault(tree.get("ID"), tree)
        if first is not tree:
            place = f"{first.file}:{first.line}"
            raise tree.error(f"the tree '{tree.get('ID')}' is already defined at {place}")
        if len(self.trees) > MAX_TREE_NODES:
            raise tree.error(f"more nodes than the limit of {MAX_TREE_NODES:,}")

    def _include(self, element: Element, beside: Path, including: tuple[str, ...]) -> None:
        _allow(element, ("path", "ros_pkg"))
        if not element.get("path") or element.children:
            raise element.error('write <include path="FILE"/>')
        path = Path(element.get("path").replace("\\", "/"))
        if not path.is_absolute():
            path = (_share_folder(element) if element.get("ros_pkg") else beside.parent) / path
        if os.path.realpath(path) in including:
            raise element.error(f"{element.get('path')} includes itself")
        if os.path.realpath(path) in self._seen:
            return
        if len(self.files) > MAX_INCLUDES:
            raise element.error(f"more includes than the limit of {MAX_INCLUDES}")
        try:
            content = self._read(path)
        except InputError as error:
            raise element.error(f"cannot include {error}") from None
        if self._size + len(content) > MAX_TEXT_BYTES:
            raise element.error(f"with its includes, over the limit of {MAX_TEXT_BYTES >> 20} MiB")
        self._add_file(path, content, including)

    def _add_models(self, palette: Element) -> None:
        """Of an editor's palette, only a subtree's port defaults bear on a run."""
        for model in palette.children:
            if model.tag == "SubTree":
                self.subtree_ports[model.get("ID")] = {
                    port.get("name"): port.attributes["default"] if port.get("default") else None
                    for port in model.children
                    if port.tag in _PORT_TAGS
                }

    def _main(self, root: Element, chosen: str) -> str:
        """The one that is asked for, or else the one that no other tree uses."""
        name = chosen or root.get("main_tree_to_execute")
        if name and name not in self.trees:
            place = root if chosen else root.attributes["main_tree_to_execute"]
            raise place.error(f"there is no tree '{name}'{suggestion(name, self.trees)}")
        if name:
            return name
        own = [key for key, tree in self.trees.items() if tree.file == root.file] or [*self.trees]
        if not own:
            raise root.error("there is no <BehaviorTree>")
        used = {each for tree in self.trees.values() for each in _subtrees(tree)}
        tops = [key for key in own if key not in used] or own
        if len(tops) > 1:
            raise root.error(
                f"there are several trees that no other uses: {', '.join(tops[:12])}. Name one "
                f"with main_tree_to_execute, or give the file as {Path(root.file).name}#{tops[0]}"
            )
        return tops[0]


def _subtrees(element: Element) -> Iterator[str]:
    for child in element.children:
        if child.tag == "SubTree":
            yield child.get("ID")
        yield from _subtrees(child)


def _share_folder(include: Element) -> Path:
    """Of a ROS package, as the ament index finds it."""
    package = include.get("ros_pkg")
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if os.path.isfile(Path(prefix, "share/ament_index/resource_index/packages", package)):
            return Path(prefix, "share", package)
    raise include.error(f"there is no ROS package '{package}'; source the workspace that has it")


def _allow(element: Element, names: Collection[str]) -> None:
    """BehaviorTree.CPP passes over other attributes here. A misspelt one is still refused."""
    for name, attribute in element.attributes.items():
        if name not in names and difflib.get_close_matches(
            name.lower(), map(str.lower, names), cutoff=0.75
        ):
            cause = f"<{element.tag}> does not take '{name}'{suggestion(name, names)}"
            raise attribute.error(cause)

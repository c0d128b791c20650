"""A model, a site and a tree with every file that they read, for a worker on any machine."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from phm_bt import shipped
from phm_bt.files.document import load_document
from phm_bt.files.limits import MAX_IMAGE_BYTES
from phm_bt.files.text import FilePath, read_bytes
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.site import load_site
from phm_bt.tree.xml.loader import load_tree


@dataclass(frozen=True, eq=False)
class Bundle:
    """A run's model, site and tree, with the contents of every file that they need.

    Paths are absolute, and are mirrored under a folder so that relative references hold.
    """

    model: Path
    site: Path
    tree: Path
    files: Mapping[Path, bytes]
    tree_files: Mapping[Path, bytes]
    #: The tree's prices have been multiplied by this, so those of the model's parts must be too.
    price_scale: float = 1.0

    @classmethod
    def pack(cls, model: FilePath, site: FilePath, tree: FilePath) -> Bundle:
        robot = load_model(model)
        model_path = _absolute(robot.file)
        document = load_site(site).document
        assert document is not None
        paths = [model_path, _absolute(document.file)]
        if "map" in document.data:
            paths.append(_beside(paths[-1], document.data["map"]))
            paths.append(_beside(paths[-1], load_document(paths[-1]).data["image"]))
        conditions = [part.condition for part in robot.parts.values() if part.condition]
        paths += [_absolute(condition.file) for condition in conditions if condition.file]
        files = {path: read_bytes(path, MAX_IMAGE_BYTES) for path in paths}
        return cls(model_path, paths[1], Path(), files, {}).with_tree(tree)

    def with_tree(self, tree: FilePath) -> Bundle:
        path, files = _absolute(shipped.resolve("tree", tree)), {}

        def read(file: Path) -> bytes:
            files[_absolute(file)] = read_bytes(file)
            return files[_absolute(file)]

        load_tree(path, read=read)
        return dataclasses.replace(self, tree=path, tree_files=files, price_scale=1.0)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the contents alone, so that a run resumes after its folder has moved."""
        contents = [*self.files.values(), *self.tree_files.values(), b"%r" % self.price_scale]
        return hashlib.sha256(b"\0".join(contents)).hexdigest()

    def load_model(self) -> RobotModel:
        with tempfile.TemporaryDirectory() as folder:
            self.unpack(Path(folder))
            return load_model(under(Path(folder), self.model))

    def unpack(self, folder: Path) -> None:
        for path, content in {**self.files, **self.tree_files}.items():
            under(folder, path).parent.mkdir(parents=True, exist_ok=True)
            under(folder, path).write_bytes(content)


def under(folder: Path, path: Path) -> Path:
    return folder / path.relative_to(path.anchor)


def _absolute(path: FilePath) -> Path:
    return Path(os.path.abspath(path))


def _beside(file: Path, name: str) -> Path:
    return _absolute(file.parent / name.replace("\\", "/"))

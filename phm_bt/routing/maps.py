"""Occupancy maps, read and written as Nav2's map server does."""

from __future__ import annotations

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.files.document import Document, load_document
from phm_bt.files.limits import MAX_IMAGE_BYTES, MAX_MAP_CELLS
from phm_bt.files.schema import FRACTION, NUMBER, TEXT, number, record
from phm_bt.files.text import FilePath, read_bytes
from phm_bt.routing.queries import Point, Polyline

_MODES = ("trinary", "scale", "raw")
_SCHEMA = record(
    {
        "image": TEXT,
        "mode": TEXT,
        "resolution": number(minimum=1e-4, maximum=1e3),
        "origin": {"type": "array", "items": NUMBER, "minItems": 3, "maxItems": 3},
        "negate": {"enum": [0, 1, False, True]},
        "occupied_thresh": FRACTION,
        "free_thresh": FRACTION,
    },
    ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"],
)


@dataclass(frozen=True, eq=False)
class GridMap:
    blocked: NDArray[np.bool_]  # occupied or unknown; row 0 is at the origin
    resolution_m: float
    origin: Point = (0.0, 0.0)
    yaw_rad: float = 0.0

    def to_cells(self, points: Polyline) -> Polyline:
        """Columns and rows, in which the first cell spans 0 to 1."""
        return np.asarray((points - self.origin) @ self._axes().T / self.resolution_m)

    def to_world(self, cells: Polyline) -> Polyline:
        return np.asarray(cells @ (self._axes() * self.resolution_m) + self.origin)

    def corners(self) -> Polyline:
        rows, columns = self.blocked.shape
        return self.to_world(np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]], float))

    def _axes(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return np.array([[cos, sin], [-sin, cos]])


def load_map(path: FilePath) -> GridMap:
    document = load_document(path, _SCHEMA)
    data = document.data
    mode = data.get("mode", "trinary").lower()
    if mode not in _MODES:
        raise document.error(("mode",), f"expected one of {', '.join(_MODES)}")
    if data["free_thresh"] > data["occupied_thresh"]:
        raise document.error(("free_thresh",), "must not be above occupied_thresh")
    shade, opaque = _read_image(document, Path(path).parent / data["image"].replace("\\", "/"))
    if mode == "raw":  # the pixel is the occupancy in percent, and anything higher is unknown
        blocked = np.rint(shade * 255.0) > min(100.0 * data["occupied_thresh"], 99.0)
    else:
        occupancy = shade if data["negate"] else 1.0 - shade
        if mode == "scale":  # Nav2 drives over the shades between the thresholds
            blocked = occupancy >= min(data["occupied_thresh"], 1.0)
        else:
            blocked = occupancy > data["free_thresh"]
        blocked |= ~opaque
    x_m, y_m, yaw_rad = map(float, data["origin"])
    return GridMap(blocked[::-1].copy(), float(data["resolution"]), (x_m, y_m), yaw_rad)


def save_map(grid: GridMap, path: Path) -> None:
    """Writes the description at `path`, and a PGM beside it."""
    from PIL import Image

    image = path.with_suffix(".pgm")
    Image.fromarray(np.where(grid.blocked[::-1], 0, 254).astype(np.uint8)).save(image)
    path.write_text(
        f"image: {image.name}\nmode: trinary\nresolution: {grid.resolution_m}\n"
        f"origin: [{grid.origin[0]}, {grid.origin[1]}, {grid.yaw_rad}]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n",
        encoding="utf-8",
    )


def _read_image(document: Document, path: Path) -> tuple[Any, Any]:
    """Each pixel's brightness from 0 to 1, and whether it is opaque."""
    from PIL import Image

    try:
        content = read_bytes(path, MAX_IMAGE_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            image = Image.open(io.BytesIO(content), formats=("PPM", "PNG", "BMP"))
        if image.width * image.height > MAX_MAP_CELLS:
            raise Image.DecompressionBombError
        if image.mode.startswith("I"):
            return np.asarray(image) / 65535.0, np.True_
        if image.mode == "L" and "transparency" not in image.info:
            return np.asarray(image) / 255.0, np.True_
        pixels = np.asarray(image.convert("RGBA"))
    except InputError as error:
        raise document.error(("image",), str(error)) from None
    except Image.DecompressionBombError:
        raise document.error(
            ("image",), f"more than the limit of {MAX_MAP_CELLS:,} cells"
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise document.error(("image",), f"{path} is no whole PGM, PNG or BMP image") from None
    return pixels[..., :3].mean(axis=2) / 255.0, pixels[..., 3] == 255

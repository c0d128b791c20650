import math

import numpy as np
import pytest
from PIL import Image

from phm_bt.errors import InputError
from phm_bt.routing.maps import load_map, save_map
from phm_bt.routing.site import load_site

SHADES = [0, 50, 100, 150, 205, 254]


def write(folder, pixels=(SHADES,), image="m.pgm", dtype=np.uint8, **keys):
    Image.fromarray(np.array(pixels, dtype)).save(folder / image)
    keys = {
        "image": image,
        "resolution": 0.5,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
        **keys,
    }
    (folder / "m.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    return folder / "m.yaml"


@pytest.mark.parametrize("image", ["m.pgm", "m.png"])
@pytest.mark.parametrize(
    ("keys", "blocked"),
    [
        ({}, [1, 1, 1, 1, 1, 0]),
        ({"free_thresh": 0.25}, [1, 1, 1, 1, 0, 0]),
        ({"negate": 1}, [0, 1, 1, 1, 1, 1]),
        ({"mode": "scale"}, [1, 1, 0, 0, 0, 0]),
        ({"mode": "Scale", "negate": "true"}, [0, 0, 0, 0, 1, 1]),
        ({"mode": "raw"}, [0, 0, 1, 1, 1, 1]),
    ],
)
def test_every_mode(tmp_path, image, keys, blocked):
    assert load_map(write(tmp_path, image=image, **keys)).blocked.tolist() == [blocked]


def test_transparent_and_sixteen_bit_pixels(tmp_path):
    pixels = [[(255, 255, 255, 255), (255, 255, 255, 0), (255, 0, 0, 255)]]
    assert load_map(write(tmp_path, pixels, "m.png")).blocked.tolist() == [[0, 1, 1]]
    deep = write(tmp_path, [[255, 65000]], "m.png", np.uint16)
    assert load_map(deep).blocked.tolist() == [[1, 0]]


def test_the_top_row_is_furthest_from_a_rotated_origin(tmp_path):
    grid = load_map(write(tmp_path, [[254, 0], [254, 254]], origin=[10, 20, math.pi / 2]))
    cell = np.argwhere(grid.blocked)[:, ::-1] + 0.5
    assert grid.to_world(cell)[0] == pytest.approx([9.25, 20.75])
    assert grid.to_cells(np.array([[9.25, 20.75]])) == pytest.approx(cell)


def test_a_saved_map_reads_back(tmp_path):
    grid = load_site("smart_factory").map
    save_map(grid, tmp_path / "f.yaml")
    again = load_map(tmp_path / "f.yaml")
    assert (again.blocked == grid.blocked).all() and again.origin == grid.origin


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"P5 4 4 255 ab", "no whole PGM"),
        (b"hello", "no whole PGM"),
        (b"P5 6000 6000 255 ", "limit of 25,000,000 cells"),
        (b"P5 60000 60000 255 ", "limit of 25,000,000 cells"),
    ],
)
def test_a_bad_image_is_refused_at_its_line(tmp_path, content, cause):
    path = write(tmp_path)
    (tmp_path / "m.pgm").write_bytes(content)
    with pytest.raises(InputError, match=rf"m.yaml:1: image: .*{cause}"):
        load_map(path)

import numpy as np
import pytest
import shapely

from phm_bt.errors import InputError
from phm_bt.routing.paths import along_m, points_at
from phm_bt.routing.site import load_site
from phm_bt.routing.zones import Zone, Zones


def box(x0, y0, x1, y1):
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1)


def test_the_later_zone_wins_for_each_input_that_it_sets():
    zones = Zones(
        [Zone("a", box(0, 0, 4, 2), {"t": 70, "h": 90}), Zone("b", box(3, 0, 6, 2), {"t": 5})]
    )
    assert zones.at((3.5, 1)) == {"t": 5, "h": 90}
    assert sorted(zones.lengths_m(np.array([[-4.0, 1], [7, 1]])), key=lambda each: -each[0]) == [
        (pytest.approx(5), {}),
        (pytest.approx(3), {"t": 70, "h": 90}),
        (pytest.approx(2), {"t": 5}),
        (pytest.approx(1), {"t": 5, "h": 90}),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_lengths_agree_with_shapely_however_the_path_is_cut(seed):
    rng = np.random.default_rng(seed)
    outline = ((0, 0), (6, 1), (3, 3), (7, 6), (1, 7))
    zones, path = Zones([Zone("z", outline, {"t": 1})]), rng.uniform(-1, 8, (12, 2))
    expected_m = sum(
        shapely.LineString(path[i : i + 2]).intersection(shapely.Polygon(outline)).length
        for i in range(11)
    )
    marks_m = along_m(path)
    finer = points_at(path, np.sort([*marks_m, *rng.uniform(0, marks_m[-1], 1500)]))
    for each in (path, finer):
        assert sum(m for m, zone in zones.lengths_m(each) if zone) == pytest.approx(expected_m)


def test_the_smart_factory_has_the_points_of_table_84():
    site = load_site("smart_factory")
    assert [site.base, *list(site.stations.values())[:5]] == [
        (0.7, 1.5), (10.4, 1.13), (10.5, 3.45), (4.97, 3.91), (1.53, 1.62), (3.98, 0.73),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("zones: [{name: a, polygon: [[0,0],[1,1],[1,0],[0,1]], set: {}}]", "crosses itself"),
        ("zones: [{name: a, polygon: [[0,0],[1,1],[1,0]], set: {speed: 1}}]", "belongs to"),
        ("station: {}", "did you mean 'stations'"),
        ("map: none.yaml", "cannot be read"),
        ("floor: {bounds: [0, 0, -1, 1]}", "least x"),
        ("floor: {bounds: [0, 0, 1000, 1000]}", "limit of"),
    ],
)
def test_a_bad_site_is_refused_at_its_line(tmp_path, line, cause):
    (tmp_path / "s.yaml").write_text(f"format: 1\n{line}\n")
    with pytest.raises(InputError, match=rf"s.yaml:2: .*{cause}"):
        load_site(tmp_path / "s.yaml")

import numpy as np
import pytest

from phm_bt.routing.live_map import on_live_map
from phm_bt.routing.maps import GridMap
from phm_bt.routing.site import Site


def hall(resolution_m=0.1, origin=(0.0, 0.0), crate=False):
    """A floor of 10 by 6 m with a pillar, and 1 m of wall around it."""
    y, x = (
        np.mgrid[0 : round(8 / resolution_m), 0 : round(12 / resolution_m)] + 0.5
    ) * resolution_m
    blocked = (abs(x - 6) > 5) | (abs(y - 4) > 3) | ((abs(x - 3) < 0.5) & (abs(y - 3) < 0.5))
    return GridMap(blocked | (crate & (abs(x - 8) < 1) & (abs(y - 4) < 0.5)), resolution_m, origin)


@pytest.mark.parametrize("live", [hall(), hall(0.05), hall(0.25), hall(origin=(0.06, -0.04))])
def test_the_same_floor_keeps_the_site(live):
    site = Site(hall())
    assert on_live_map(site, live) == (site, "")


@pytest.mark.parametrize("is_on_site", [True, False])
def test_a_crate_of_two_square_metres_on_either_map_is_told(is_on_site):
    live = hall(crate=not is_on_site)
    site, doubt = on_live_map(Site(hall(crate=is_on_site), name="hall"), live)
    assert site.map is live and "hall and Nav2's differ over 2.00 m²" in doubt


def test_a_map_of_another_building_differs_by_both_floors():
    # Each has 9.8 by 5.8 m clear of its walls, less 1.2 by 1.2 m at the pillar.
    assert "110.80 m²" in on_live_map(Site(hall()), hall(origin=(100.0, 0.0)))[1]


def test_a_site_with_no_map_takes_it_in_silence():
    live = hall()
    site, doubt = on_live_map(Site(), live)
    assert site.map is live and not doubt

"""Puts the map that Nav2 drives by in the place of a site's own, where the two differ."""

from __future__ import annotations

import dataclasses

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_ZONE_CELLS
from phm_bt.routing.maps import GridMap
from phm_bt.routing.site import Site


def on_live_map(site: Site, live: GridMap) -> tuple[Site, str]:
    """The site to route on, and a sentence if the maps disagree."""
    if site.zones.boxed_m2(live.corners()) > MAX_ZONE_CELLS * live.resolution_m**2:
        raise InputError(f"the zones span more than the limit of {MAX_ZONE_CELLS:,} of its cells")
    if site.map is None:
        return dataclasses.replace(site, map=live), ""
    apart_m2 = _open_only_on_m2(live, site.map) + _open_only_on_m2(site.map, live)
    if not apart_m2:
        return site, ""
    return dataclasses.replace(site, map=live), (
        f"the map of {site.name} and Nav2's differ over {apart_m2:,.2f} m², so routes follow "
        "Nav2's. Check that the site's zones and base lie where they should"
    )


def _open_only_on_m2(one: GridMap, other: GridMap) -> float:
    """The floor that is free on `one` and blocked on `other`. A wall may be a cell off."""
    from scipy import ndimage

    centres = one.to_world(np.array([[0.5, 0.5], [0.5, 1.5], [1.5, 0.5]]))
    first, *steps = other.to_cells(centres)[:, ::-1] - 0.5
    matrix, shape = (np.array(steps) - first).T, one.blocked.shape
    blocked = ndimage.affine_transform(
        other.blocked, matrix, first, shape, order=0, mode="grid-constant", cval=1
    )
    slack = round(max(other.resolution_m / one.resolution_m, 1.0))
    walls = ndimage.maximum_filter(one.blocked, 2 * slack + 1, mode="constant", cval=1)
    return float(np.count_nonzero(blocked & ~walls)) * one.resolution_m**2

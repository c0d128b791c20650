import dataclasses

import pytest
from scipy import stats

from phm_bt.campaign.calibration import binned, try_tasks, without_lag
from phm_bt.health.loader import load_model
from phm_bt.routing.site import load_site

MODEL, SITE = without_lag(load_model("atv")), load_site("smart_factory")


def is_calibrated(true):
    bins = binned(try_tasks(MODEL, true, SITE, 20, seed=1))
    assert bins[-1]["risk"] / bins[0]["risk"] > 100
    return all(stats.binomtest(b["failures"], b["trials"], b["risk"]).pvalue > 1e-3 for b in bins)


@pytest.mark.parametrize(("pace", "expected"), [(1.0, True), (2.0, False)])
def test_tasks_fail_as_often_as_forecast_unless_the_hazard_is_doubled(pace, expected):
    parts = {name: dataclasses.replace(part, duty=pace) for name, part in MODEL.parts.items()}
    assert is_calibrated(dataclasses.replace(MODEL, parts=parts)) is expected

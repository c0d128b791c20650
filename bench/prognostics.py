"""An update with its forecast, against ProgPy; error and coverage, against SurPyval.

Each unit is left out in turn, and forecast at 30, 50, 70 and 90% of its life. The data is the
lasers and the cracks under PHM_BT_PUBLIC_DATA, or else generated lasers. Times are processor times.
"""

import dataclasses
import os
import statistics
import time
import warnings
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from progpy import PrognosticsModel
from progpy.predictors import MonteCarlo
from progpy.state_estimators import UnscentedKalmanFilter
from progpy.uncertain_data import MultivariateNormalDist
from surpyval.degradation import DegradationAnalysis

from phm_bt.prognostics.backtest import CHECKS
from phm_bt.prognostics.condition import ConditionSpec
from phm_bt.prognostics.histories import Unit, read_histories
from phm_bt.prognostics.learning import learn
from phm_bt.prognostics.posterior import LEVELS
from phm_bt.prognostics.tracker import Tracker
from phm_bt.reliability.tabulated import Tables

TARGET = 50
PROGPY_SAMPLES = (100, 50)  # the first is its default
PROGPY_STEPS = 4  # to a reading; the last forecast of a life is about one reading ahead
SURPYVAL_PATHS = ("linear", "quadratic", "exponential")


def data_sets():
    folder = Path(os.environ.get("PHM_BT_PUBLIC_DATA", ""), "wear")
    if (folder / "lasers.csv").exists():
        for name, limit in (("lasers", 6.0), ("cracks", 1.6)):
            units = read_histories(folder / f"{name}.csv").units
            yield name, limit, [dataclasses.replace(unit, failed=False) for unit in units]
        return
    rng, hours = np.random.default_rng(0), np.arange(0.0, 6001.0, 250.0)
    steps = rng.normal(0.5 * rng.lognormal(0.0, 0.2, (15, 1)), 0.15, (15, len(hours) - 1))
    paths = [np.append(0.0, np.cumsum(row)) for row in steps]
    yield "generated lasers", 6.0, [Unit(str(n), hours, p, False) for n, p in enumerate(paths)]


def ours(units, limit):
    curve = learn(units, limit).curve

    def forecast(known):
        tracker = Tracker(ConditionSpec(curve), curve.life)
        for age_h, value in zip(known.hours[:-1], known.values[:-1], strict=True):
            tracker.observe(age_h, value)
        tracker.assess(known.hours[-2])
        start_s = time.process_time()
        tracker.observe(known.age_h, known.values[-1])
        law = Tables([tracker.assess(known.age_h).law])
        left_h = law.hours_until(np.array([[known.age_h]]), -np.log1p(-LEVELS))[0]
        return left_h, time.process_time() - start_s

    return forecast


class Drift(PrognosticsModel):
    inputs, states, outputs, events = [], ["level", "rate"], ["level"], ["worn"]

    def next_state(self, x, u, dt):
        return self.StateContainer({"level": x["level"] + x["rate"] * dt, "rate": x["rate"]})

    def output(self, x):
        return self.OutputContainer({"level": x["level"]})

    def event_state(self, x):
        return {"worn": 1.0 - x["level"] / self.parameters["limit"]}


def progpy(units, limit, samples):
    """A random walk with a drift of its own. Its clock counts readings."""
    step_h = units[0].hours[1]
    steps = [np.diff(unit.values) for unit in units]
    rates = [each.mean() for each in steps]
    walk = np.mean([each.var(ddof=1) for each in steps])
    dt = 1.0 / PROGPY_STEPS
    noise = {"level": (walk / dt) ** 0.5, "rate": 0.0}
    model = Drift(limit=limit, process_noise=noise, x0={"level": 0.0, "rate": np.mean(rates)})
    spread = np.diag([1e-4, np.var(rates, ddof=1)])
    new = MultivariateNormalDist(model.states, np.array([0.0, np.mean(rates)]), spread)
    nothing = model.InputContainer({})

    def forecast(known):
        # With no noise in R, its filter is too sure of the rate, and its intervals hold 55%.
        noises = {"Q": np.diag([walk, 1e-12]), "R": np.diag([walk])}
        estimator = UnscentedKalmanFilter(model, new, dt=1.0, t0=0.0, **noises)
        for step, value in enumerate(known.values[1:], start=1):
            start_s = time.process_time()
            estimator.estimate(step, nothing, {"level": value})
        found = MonteCarlo(model).predict(estimator.x, dt=dt, n_samples=samples, horizon=200)
        ends = [200 if end is None else end for end in found.time_of_event.key("worn")]
        # A limit is passed half a step before it is seen to be, on average.
        return (np.quantile(ends, LEVELS) - dt / 2) * step_h, time.process_time() - start_s

    return forecast


def surpyval(units, limit, path):
    columns = zip(*((u.hours, u.values, [u.name] * len(u.hours)) for u in units), strict=True)
    model = DegradationAnalysis.fit(*map(np.concatenate, columns), threshold=limit, path=path)

    def forecast(known):
        start_s = time.process_time()
        found = model.predict_rul(known.hours, known.values, alpha_ci=0.1)
        low_h, high_h = found.rul_interval
        return (low_h, found.rul, high_h), time.process_time() - start_s

    return forecast


def compare(units, limit, methods):
    """By method: the error, the coverage and the median time. The methods take turns."""
    rows = {name: [] for name in methods}
    for unit in units:
        whole = unit.ended_at(limit, rises=True)
        for name, (method, *options) in methods.items() if whole.failed else ():
            try:
                forecast = method([other for other in units if other is not unit], limit, *options)
            except ValueError:  # such as an exponential path through 0
                continue
            for known in (whole.until(share * whole.age_h) for share in CHECKS):
                (low_h, median_h, high_h), cost_s = forecast(known)
                true_h = whole.age_h - known.age_h
                error = abs(median_h - true_h) / whole.age_h
                rows[name].append((error, low_h <= true_h <= high_h, cost_s))
    whole_runs = {
        name: np.array(row) for name, row in rows.items() if len(row) == len(rows["ours"])
    }
    return {n: (*row[:, :2].mean(axis=0), np.median(row[:, 2])) for n, row in whole_runs.items()}


def cost_after(curve, readings):
    """A life of so many readings: the time of one more, and of a forecast that is made anew."""
    tracker, used = Tracker(ConditionSpec(curve), curve.life), np.linspace(0.0, 0.7, readings)
    noise = np.random.default_rng(0).normal(0.0, curve.model.noise_at(curve.new), readings)
    ages_h, values = (used * curve.life.median_h).tolist(), curve.model.mean_at(used) + noise
    for age_h, value in zip(ages_h, values.tolist(), strict=True):
        tracker.observe(age_h, value)
    stored, costs_s = tracker.to_json(), []
    for _ in range(50):
        tracker.restore(stored)
        start_s = time.process_time()
        tracker.observe(ages_h[-1] + 1.0, values[-1])
        tracker.assess(ages_h[-1] + 1.0)
        costs_s.append(time.process_time() - start_s)
    return statistics.median(costs_s)


def main():
    warnings.simplefilter("ignore")
    np.random.seed(0)  # both peers draw from it
    for name, limit, units in data_sets():
        methods = {"ours": (ours,), **{f"SurPyval, {p}": (surpyval, p) for p in SURPYVAL_PATHS}}
        if "lasers" in name:
            methods |= {f"ProgPy, {n} samples": (progpy, n) for n in PROGPY_SAMPLES}
            curve = learn(units, limit).curve
        results = compare(units, limit, methods)
        for method, (error, coverage, cost_s) in results.items():
            ratio = f", {cost_s / results['ours'][2]:.0f} times ours, target {TARGET}"
            print(
                f"{name}, {method}: error {error:.1%} of life, {coverage:.0%} inside the 90% "
                f"interval, {1e3 * cost_s:.2f} ms{ratio * method.startswith('ProgPy')}"
            )
    short_s, long_s = cost_after(curve, 100), cost_after(curve, 200_000)
    print(
        f"after 100 readings {1e3 * short_s:.2f} ms, after 200,000 {1e3 * long_s:.2f} ms, "
        f"ratio {long_s / short_s:.2f}, target about 1"
    )


if __name__ == "__main__":
    main()

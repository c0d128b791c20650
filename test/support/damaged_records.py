"""Damages failure records, histories and curves at random, and runs their commands on them.

`support.fuzzing` says how to fuzz for longer.
"""

import json
import random
import re
import warnings
from pathlib import Path

from click.testing import CliRunner
from support.fuzzing import fuzz

from phm_bt.cli.main import main
from phm_bt.shipped import data_dir

_WORDS = (
    *("", "0", "-1", "0.5", "1e308", "1e15", "1e-12", "1e-320", "9" * 400, "nan", "inf", "-", "x"),
    *("failed", "left", "interval", "S", "4000+", "<3", "Total", "#", '"', "é", "²", "\0", "[]"),
    *("2024-02-30", "0001-01-01", "9999-12-31T23:59-12:00", "31/12/99", "45000", "May", "1.2.3"),
    *("days", "count", "upper", "lower", "censored", "failures", "status", "installed", "n"),
)
_TOKEN = re.compile(r"([\w.:+-]+)")
_RECORDS = "hours,failed,count,entry_hours,last_good_hours,heat\n" + "".join(
    f"{900 * n},{int(n % 3 > 0)},{n % 2 + 1},{50 * n},{800 * n if n % 2 else ''},{90 - 7 * n}\n"
    for n in range(1, 8)
)
_DATES = "asset,installed,removed,reason\n" + "".join(
    f"A{n},2023-0{n}-05,{f'2024-0{n}-1{n},failure' if n % 3 else ','}\n" for n in range(1, 7)
)
_HISTORIES = "unit,hours,value,failed\n" + "".join(
    f"u{unit},{step * (9 + unit)},{1 + step**2 / (9 + unit % 2):.3f},{int(unit > 0)}\n"
    for unit in range(4)
    for step in range(5)
)
_CURVES = data_dir("models") / "curves"
# By kind: the good file, and the commands that may read it.
KINDS = {
    "records": (
        _RECORDS,
        "fit {} --law weibull --ranks",
        "fit {} --law lognormal --stress arrhenius:heat",
        "fit {} --law exponential --stress ten_degree:heat",
        "fit {} --model atv --part gear_left",
    ),
    "dates": (_DATES, "fit {} --law weibull"),
    "histories": (
        _HISTORIES,
        "learn {} --no-plot --out {}.yaml",
        "learn {} --no-plot --out {}.yaml --limit 2",
    ),
    "readings": (_HISTORIES.replace(",1\n", ",0\n"), "predict GEAR {}", "predict BEARING {}"),
    "curve": ((_CURVES / "gear.curve.yaml").read_text(), "predict {} READINGS"),
    "onset": ((_CURVES / "bearing.curve.yaml").read_text(), "predict {} READINGS"),
}


def damaged(text, rng):
    for _ in range(rng.choice((1, 1, 2, 3))):
        if rng.random() < 0.85:
            pieces = _TOKEN.split(text)
            place = rng.randrange(1, len(pieces), 2)
            pieces[place] = rng.choice(_WORDS if rng.random() < 0.7 else pieces[1::2])
            text = "".join(pieces)
        else:
            lines = text.splitlines(keepends=True)
            start = rng.randrange(len(lines))
            lines[start : start + rng.randrange(6)] = [rng.choice(lines)] * rng.randrange(1, 3)
            text = "".join(lines)
    return text


def run_damaged(kind, seed, folder):
    """The refusal, or None if there was a result. Anything else is raised."""
    rng, (text, *commands) = random.Random(seed), KINDS[kind]
    path, readings = Path(folder, "damaged"), Path(folder, "readings.csv")
    path.write_text(damaged(text, rng), encoding="utf-8")
    readings.write_text(KINDS["readings"][0])
    files = {
        "READINGS": readings,
        **{n.upper(): _CURVES / f"{n}.curve.yaml" for n in ("gear", "bearing")},
    }
    words = [str(files.get(word, word.format(path))) for word in rng.choice(commands).split()]
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
    if result.exit_code:
        return result.output
    for unit in json.loads(result.stdout).get("units", {}).values() if "predict" in words else ():
        assert 0 <= unit["rul_h"]["p05"] <= unit["rul_h"]["p50"] <= unit["rul_h"]["p95"]
    return None


if __name__ == "__main__":
    fuzz(run_damaged, KINDS)

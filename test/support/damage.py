"""Damages good files at random, and loads them. `support.fuzzing` says how to fuzz for longer."""

import random
import re
from pathlib import Path

from support.fuzzing import fuzz

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.routing.site import load_site
from phm_bt.sim.scenario import load_scenario
from phm_bt.tree.xml.loader import load_tree

_WORDS = (
    *("", "0", "-1", "0.5", "1e308", "-1e308", "1e-320", "1e999", "9" * 400, "9" * 5000, "nan"),
    *("null", "true", "[]", "{}", "[[]]", "[1, 2]", "{a: 1}", "''", '"\\0"', '"\\ud800"', "é", "²"),
    *("*motor", "&a", "<<", "!!set", "/", ".", "..", "{x}", "{@x}", "{=}", "&#0;", "&x;", "\0"),
)
_FORMULA = (
    *("speed", "payload", "1", "0", "1e308", "9" * 400, "2j", "é", "'a'", "True", "None", "\0"),
    *(
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "%",
        "<",
        "==",
        "(",
        ")",
        ",",
        "[",
        ".",
        "=",
        " if ",
        " else ",
    ),
    *("exp(", "log(", "min(", "max(", "sqrt(", "abs(", " and ", "not ", "lambda:", "\n"),
)
_TOKEN = re.compile(r"([\w.+-]+)")
_SMALL_MODEL = """format: 1
parts:
  a: {life: {law: weibull, shape: 2, scale_h: 900}, acceleration: FORMULA}
system: {series: [a]}
"""


def _model(path):
    HealthState.at_start(load_model(path)).report()


KINDS = {
    "tree": (load_tree, "atv"),
    "model": (_model, "atv"),
    "site": (load_site, "smart_factory"),
    "scenario": (load_scenario, "hot-aisle"),
    "formula": (_model, None),
}


def damaged(kind, seed):
    rng = random.Random(seed)
    if kind == "formula":
        formula = "".join(rng.choices(_FORMULA, k=rng.randint(1, 6)))
        escaped = formula.replace("\n", "\\n").replace("\0", "\\0")
        return _SMALL_MODEL.replace("FORMULA", f'"{escaped}"')
    text = shipped.resolve(kind, KINDS[kind][1]).read_text(encoding="utf-8")
    text = re.sub(r"(?s)<!--.*?-->|#[^\n]*", "", text)
    for _ in range(rng.choice((1, 1, 2, 3))):
        text = _damage(text, rng)
    return text


def _damage(text, rng):
    way = rng.random()
    if way < 0.65:  # a word or a value becomes another
        pieces = _TOKEN.split(text)
        places = range(1, len(pieces), 2)
        values = [i for i in places if pieces[i - 1].endswith((": ", '="', "[", ", "))]
        place = rng.choice(values if way < 0.5 else places)
        pieces[place] = rng.choice(_WORDS if rng.random() < 0.7 else pieces[1::2])
        return "".join(pieces)
    if way < 0.9:  # a line is lost, repeated or moved
        lines = text.splitlines(keepends=True)
        line = lines.pop(rng.randrange(len(lines)))
        for _ in range(rng.randrange(3)):
            lines.insert(rng.randrange(len(lines)), line)
        return "".join(lines)
    at = rng.randrange(len(text))
    return text[:at] + rng.choice("<>&\"'[]{}:,*\t\n\ufeff\x85") + text[at + rng.randrange(3) :]


def load_damaged(kind, seed, folder):
    """The InputError, or None where the file is still good."""
    path = Path(folder, "damaged.xml" if kind == "tree" else "damaged.yaml")
    path.write_text(damaged(kind, seed), encoding="utf-8")
    try:
        KINDS[kind][0](path)
    except InputError as error:
        return error
    return None


if __name__ == "__main__":
    fuzz(load_damaged, KINDS)

"""Reads a lesson's fenced blocks, so that what it tells a user to do can be run."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path
from typing import NamedTuple

LESSONS = sorted((Path(__file__).resolve().parents[2] / "docs/lessons").glob("*.md"))
NEEDS_NAV2 = "needs Nav2"
# A command that serves until it is stopped, or that installs the project.
NOT_RUN = "not run by the tests"

_FENCE = re.compile(r'^```(\w*)(?: title="([^"]*)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    title: str
    text: str


def blocks(lesson):
    return [Block(*found) for found in _FENCE.findall(lesson.read_text(encoding="utf-8"))]


def shell(text, folder, timeout_s=120):
    """What the commands print. They must all succeed."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", text],
        cwd=folder,
        env={**os.environ, "PATH": path, "COLUMNS": "100"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=timeout_s,
    )
    assert done.returncode == 0, f"{text}\n{done.stdout}"
    return done.stdout


def follow(lesson, folder):
    """Writes its files, runs the commands that need no Nav2, and counts them."""
    output, commands = None, 0
    for language, title, text in blocks(lesson):
        if title in (NEEDS_NAV2, NOT_RUN):
            output = None
        elif title:
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            (folder / title).write_text(text, encoding="utf-8")
        elif language == "sh":
            output, commands = shell(text, folder, 600), commands + 1
        elif language == "text" and output is not None:
            assert missing(text, output) == [], output
    return commands


def missing(shown, output):
    """The lines shown in a lesson that the output lacks. `[...]` stands for anything."""
    output = " ".join(output.split())
    return [line for line in shown.splitlines() if not re.search(_pattern(line), output)]


def _pattern(line):
    return ".*".join(re.escape(" ".join(piece.split())) for piece in line.split("[...]"))

import re
from pathlib import Path

import pytest
from support.lessons import LESSONS, follow, missing

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)
def test_a_lesson_runs_and_prints_what_it_shows(lesson, tmp_path):
    assert follow(lesson, tmp_path) > 0


def test_a_line_that_the_command_does_not_print_is_noticed():
    shown = "due in [...] h\nrisk 1 in 20"
    assert missing(shown, "gear  due in 493\nh, risk 1 in 30") == ["risk 1 in 20"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []

"""The manual keeps up with the program."""

import re
import subprocess
import sys
from pathlib import Path

from common import OCTONE, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_parameter_reference_is_current() -> None:
    made = subprocess.check_output([sys.executable, ROOT / "tools/docs/parameter_page.py", OCTONE])
    assert made == (ROOT / "docs/parameters.md").read_bytes(), "run make parameter-page"


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere() -> None:
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert not broken


def test_the_source_files_that_it_names_exist() -> None:
    text = "".join(page.read_text() for page in PAGES)
    names = re.findall(r"`(?:src/)?((?:\w+/)+\w+\.(?:[ch]|def|py))`", text)
    assert names
    assert not [n for n in names if not (ROOT / n).exists() and not (ROOT / "src" / n).exists()]

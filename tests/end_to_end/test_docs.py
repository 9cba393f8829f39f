"""The commands and Python examples of the manual run, and the papers are reproduced."""

import os
import re
import sys

import pytest
from support import BIN, ROOT

PATH = {
    "PATH": f"{BIN}:{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT / "scripts"),
    "ORBITSCAN_PYTHON": sys.executable,
}


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/delays.md"])
def test_the_examples_run(here, page):
    """Blocks marked sh or python are run. One marked ode is saved under the name in its first line.
    What a text block after a command shows must be in that command's output."""
    blocks = re.findall(
        r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )
    ran, printed = 0, ""
    for kind, text in blocks:
        if kind in ("ode", "ini"):
            (here / text.split()[1].rstrip(":")).write_text(text)
        elif kind == "text":
            assert " ".join(text.split()) in " ".join(printed.split())
        elif kind in ("sh", "python"):
            # Setting up is what scripts/test itself has just done.
            (here / "example").write_text(
                re.sub(r"^(scripts/|export PATH).*", "", text, flags=re.MULTILINE)
            )
            program, line = ("bash", "-e example") if kind == "sh" else (sys.executable, "example")
            printed = here.run(line, program=program, env=PATH).stdout
            ran += 1
    assert ran >= 2


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([a-z.][^)#:]+)[^):]*\)", page.read_text())
    ]
    assert len(links) > 20
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_links_to_sections_name_a_heading():
    def sections(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = [
        (page.parent / target if target else page, section)
        for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        for target, section in re.findall(r"\]\(([\w/.]*)#([^)]+)\)", page.read_text())
    ]
    assert len(links) > 20
    assert [(page.name, name) for page, name in links if name not in sections(page)] == []


def test_reproduce_draws_every_figure_and_compares_the_values(here):
    printed = here.run("figures", program=str(ROOT / "scripts/reproduce"), env=PATH).stdout
    shown = re.findall(r"figures/(papers-[\w-]+\.png)", (ROOT / "docs/papers.md").read_text())
    assert sorted(path.name for path in (here / "figures").glob("*.png")) == sorted(shown)
    assert re.search(r"period at d = 0.2 +9 +10 +differs", printed)
    assert re.search(r"case 2, critical step +0.9087 +0.90867742 +agrees", printed)

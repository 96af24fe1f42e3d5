"""Runs the manual's examples. A fenced block with a file name is written; console and python blocks are run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import validator as rv

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [one for one in PAGES if re.search("```(console|python)\n", one.read_text())], ids=lambda one: one.name
)
def test_examples(page, cli, write, tmp_path, examples):
    (tmp_path / "examples").symlink_to(examples)
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            write(name, text)
        elif language == "python":
            exec(text, {})
        for line in text.splitlines() if language == "console" else ():
            _, program, *arguments = shlex.split(line, comments=True)
            if program == "validator":
                outcome = cli(*arguments)
                assert outcome.status == ("exits 1" in line), outcome.out + outcome.err
            else:
                subprocess.run([sys.executable, "-m", program, *arguments], check=True)


def test_links_lead_somewhere():
    links = [page.parent / target for page in PAGES for target in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert [link for link in links if not link.exists()] == []
    assert set(PAGES[1:]) <= set(links)


def test_the_public_api_is_the_documented_one():
    table = "".join(line for line in (ROOT / "docs/python.md").read_text().splitlines() if line.startswith("|"))
    assert set(re.findall(r"`(\w+)`", table)) == set(rv.__all__)


def test_the_sample_report_is_current():
    assert rv.verify(ROOT / "reports" / "sample", replay=True).problems == []

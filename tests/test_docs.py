"""Run the examples in the README and the docs, and check their links."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from marcedes_experiments._study.config import compose_configs
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_the_examples_run(page, cli, monkeypatch, tmp_path, program):
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    examples, session = 0, {"__name__": "__main__"}
    for mark, language, code in BLOCK.findall(page.read_text()):
        if mark.startswith("file: "):
            path = Path(mark.removeprefix("file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(code)
        elif language == "python":
            exec(code, session)
            examples += 1
        for line in re.findall(r"^marcedes (.*)", code, re.MULTILINE):
            outcome = cli(*shlex.split(line, comments=True), *["--dry-run"] * (mark == "dry run"))
            assert outcome.status == 0 and outcome.out, outcome.err
            examples += 1
        for name in re.findall(r"^pdflatex (\w+)", code, re.MULTILINE):
            command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", name]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace")
            assert done.returncode == 0, done.stdout[-2000:]
    assert examples


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_config_key_and_setting_is_documented():
    config, manual = compose_configs([])[0], "".join(page.read_text() for page in PAGES)
    assert all(f"| `{key}` |" in (ROOT / "docs/config.md").read_text() for key in config)
    for name, settings in config["method"].items():
        for word in {name, *settings} - {"_target_"}:
            assert re.search(f"`{word}[`=]", manual), word

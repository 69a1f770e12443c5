"""Every example in the docs runs, page by page, in an empty folder."""

import re
import shlex
import subprocess
import sys
from inspect import ismodule
from operator import attrgetter

import pytest
from examples import ROOT, jumpstats
from shared_data import shared_file

import jumpstats as js

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    if page.name == "worked-example.md":
        for name in ("one_channel_with_truth.csv", "five_channels_with_truth.csv"):
            (tmp_path / name).symlink_to(shared_file(name))
    for language, code in BLOCK.findall(text(page)):
        if language == "yaml":
            (tmp_path / code.split()[1]).write_text(code, "utf-8")
        elif language == "python":
            command = [sys.executable, "-X", "utf8", "-c", code]
            printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
            assert not printed.startswith("|") or printed in text(page)
        else:
            for line in code.splitlines():
                done = jumpstats(*shlex.split(line.removeprefix("$ jumpstats ")), cwd=tmp_path)
                assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    link = re.compile(r'(?:\]\(|src=")([^)#"]+)')
    targets = [(page, target) for page in PAGES for target in link.findall(text(page))]
    assert len(targets) > 100
    assert [(page.name, to) for page, to in targets if not (page.parent / to).exists()] == []


def test_documented_names_and_public_names_agree():
    mentioned = re.findall(r"`(\w+)`", text(ROOT / "docs" / "api.md"))
    assert {"analyze", "Model"} < set(js.__all__) <= set(mentioned)
    for name in js.__all__:
        assert callable(found := getattr(js, name)) or ismodule(found), name
    names = re.findall(r"`(\w+(?:\.\w+)+)`", text(ROOT / "docs" / "theory.md"))
    assert len(names) > 25
    for name in names:
        assert callable(attrgetter(name)(js)), name

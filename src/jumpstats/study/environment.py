"""The conda environment of the rules, for Snakemake's --sdm conda."""

import json
import re
import sys
from importlib.metadata import requires, version
from pathlib import Path

import yaml

import jumpstats
from jumpstats.study.liveness import STATE
from jumpstats.support.files import write_text

FOLDER = STATE / "jumpstats-environment"
_PROJECT = """\
[project]
name = "jumpstats"
version = "{version}"

[tool.setuptools]
packages = ["jumpstats"]
package-dir = {{ jumpstats = {package} }}
include-package-data = false
"""


def conda_environment() -> str:
    """Write a file that asks for the versions that are installed here, and return its path.

    jumpstats may be in no index, so pip gets a project that points to this very copy of it.
    """
    folder, package = FOLDER.absolute(), Path(jumpstats.__file__).parent.resolve()
    required = [line for line in requires("jumpstats") or [] if ";" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in required]
    pip = [*(f"{name}=={version(name)}" for name in names), f"-e {folder.as_uri()}"]
    python = f"python={sys.version_info.major}.{sys.version_info.minor}"
    content = {"channels": ["conda-forge"], "dependencies": [python, "pip", {"pip": pip}]}
    place = json.dumps(str(package), ensure_ascii=False)  # TOML quotes text as JSON does
    # Snakemake makes a new environment when this file changes, and so when jumpstats has moved.
    write_text(folder / "environment.yml", f"# for {place}\n{yaml.safe_dump(content)}")
    project = _PROJECT.format(version=jumpstats.__version__, package=place)
    write_text(folder / "pyproject.toml", project)
    return str(folder / "environment.yml")

"""The conda environment of the rules, for Snakemake's --sdm conda."""

import re
import sys
from importlib.metadata import requires, version
from pathlib import Path

import yaml

import jumpstats
from jumpstats.study.liveness import STATE
from jumpstats.support.files import write_text

FOLDER = STATE / "jumpstats-environment"
_PROJECT = f"""\
[project]
name = "jumpstats"
version = "{jumpstats.__version__}"

[tool.setuptools.packages.find]
where = ["src"]
"""


def conda_environment() -> str:
    """Write a file that asks for the versions that are installed here, and return its path.

    jumpstats may be in no index, so pip gets a project that links to this very copy of it.
    """
    folder, package = FOLDER.absolute(), Path(jumpstats.__file__).parent.resolve()
    required = [line for line in requires("jumpstats") or [] if ";" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in required]
    pip = [*(f"{name}=={version(name)}" for name in names), f"-e {folder.as_uri()}"]
    python = f"python={sys.version_info.major}.{sys.version_info.minor}"
    content = {"channels": ["conda-forge"], "dependencies": [python, "pip", {"pip": pip}]}
    write_text(folder / "environment.yml", yaml.safe_dump(content))
    write_text(folder / "pyproject.toml", _PROJECT)
    if (link := folder / "src" / "jumpstats").resolve() != package:
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(package)
    return str(folder / "environment.yml")

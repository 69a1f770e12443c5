"""The conda environment of the rules, for Snakemake's --sdm conda."""

import os
import re
import sys
from importlib.metadata import requires, version
from pathlib import Path

import yaml

import jumpstats
from jumpstats.files import write_text
from jumpstats.study.liveness import STATE

FOLDER = STATE / "jumpstats-environment"


def conda_environment() -> str:
    """Write a file that asks for the versions that are installed here, and return its path.

    jumpstats may be in no index, so the jobs import this very copy of it.
    """
    needed = [
        re.split(r"[^\w.-]", line)[0] for line in requires("jumpstats") or [] if ";" not in line
    ]
    python = f"python={sys.version_info.major}.{sys.version_info.minor}"
    packages = [python, "pip", {"pip": [f"{name}=={version(name)}" for name in needed]}]
    text = yaml.safe_dump({"channels": ["conda-forge"], "dependencies": packages})
    folder = FOLDER.absolute()
    file, link = folder / "environment.yml", folder / "jumpstats"
    if not file.exists() or file.read_text("utf-8") != text:
        write_text(file, text)
    if link.resolve() != (package := Path(jumpstats.__file__).parent.resolve()):
        link.unlink(missing_ok=True)
        link.symlink_to(package)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))
    return str(file)

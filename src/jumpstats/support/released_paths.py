"""Import paths that a released manual named, and that lead elsewhere now."""

import sys
from importlib import import_module
from types import ModuleType


def keep_importable(package: str, moved: dict[str, str]) -> None:
    """Let each module `package`.old be the module jumpstats.new, as `os.path` is another one."""
    for old, new in moved.items():
        parent, (*folders, name) = sys.modules[package], old.split(".")
        for folder in folders:
            path = f"{parent.__name__}.{folder}"
            setattr(parent, folder, parent := sys.modules.setdefault(path, ModuleType(path)))
        sys.modules[f"{package}.{old}"] = module = import_module(f"jumpstats.{new}")
        setattr(parent, name, module)

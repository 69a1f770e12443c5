"""Counting statistics of random telegraph signals, seen through a real detector.

What docs/api.md lists is the public interface; everything else may change. The names stand in
__init__.pyi. Each is imported when it is first used, because every job pays for its imports.
"""

import lazy_loader

from jumpstats.support import startup as _startup  # noqa: F401

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

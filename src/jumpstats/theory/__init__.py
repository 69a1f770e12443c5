"""What a system, seen through a detector, is expected to show."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, ["detectors", "optics", "statistical", "systematic"]
)

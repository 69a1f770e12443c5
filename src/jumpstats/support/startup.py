"""Settings for a process that does one job of ours, and should start and end quickly."""

import atexit
import gc
import os
import sys

IN_A_STUDY = "JUMPSTATS_STUDY"  # set in the environment of a study's jobs
GARBAGE_THRESHOLD = 100_000  # new objects; with Python's 700, imports take a fifth longer


def own_the_process() -> None:
    """Unless NumPy is loaded already, which means that the process is somebody else's."""
    if "numpy" in sys.modules:
        return
    # The matrices are tiny, so BLAS's threads would only spin, on the cores that ours need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)  # or Python would sift through all objects as it ends


if IN_A_STUDY in os.environ:
    own_the_process()

"""The path under `jumpstats.measure` that a released manual named."""

from jumpstats.support.released_paths import keep_importable

keep_importable(__name__, {"statistics": "counting.statistics"})

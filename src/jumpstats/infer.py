"""The paths under `jumpstats.infer` that a released manual named."""

from jumpstats.support.released_paths import keep_importable

keep_importable(
    __name__,
    {
        "correction.uncertain": "counting.uncertain",
        "planning.targets": "planning.targets",
        "rates_in_time": "rates.rates_in_time",
        "shots": "rates.shots",
        "spectrum": "rates.spectrum",
        "sweep.law_fit": "sweeps.law_fit",
        "sweep.points": "sweeps.points",
        "trial": "validation.trial",
    },
)

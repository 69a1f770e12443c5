"""The trial: records with a laboratory's disturbances, analysed with no option given."""

from jumpstats.infer.trial.drawing import KINDS, Drawn, draw, record_seeds
from jumpstats.infer.trial.scoring import run_trial, summarise

__all__ = ["KINDS", "Drawn", "draw", "record_seeds", "run_trial", "summarise"]

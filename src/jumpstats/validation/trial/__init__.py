"""The trial: records with a laboratory's disturbances, analysed with no option given."""

from jumpstats.validation.trial.drawing import KINDS, draw, record_seeds
from jumpstats.validation.trial.families import Drawn
from jumpstats.validation.trial.scoring import run_trial, summarise

__all__ = ["KINDS", "Drawn", "draw", "record_seeds", "run_trial", "summarise"]

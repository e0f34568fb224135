"""Gymnasium wrappers that make both environments easy to learn on. They compose in any order."""

from .compact_observation import CompactObservation
from .dict_observation import DictObservation
from .feasible_actions import FeasibleActions

__all__ = ["CompactObservation", "DictObservation", "FeasibleActions"]

"""Published experiments on ice sheets and glaciers, run by name."""

from enthalpy.experiments.registry import Outcome, run_experiment

__all__ = ["Outcome", "run_experiment"]

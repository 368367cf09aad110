"""Heat and meltwater in glaciers and ice sheets, by the enthalpy method."""

from enthalpy.errors import ConvergenceError, InputError
from enthalpy.physics.constants import YEAR
from enthalpy.version import __version__

__all__ = ["YEAR", "ConvergenceError", "InputError", "__version__"]

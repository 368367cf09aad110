"""Heat and meltwater in glaciers and ice sheets, by the enthalpy method."""

from enthalpy.column.initial import Initial
from enthalpy.column.model import Column
from enthalpy.errors import ConvergenceError, InputError
from enthalpy.physics.base import Bedrock, Ocean
from enthalpy.physics.constants import YEAR
from enthalpy.physics.forcing import History, Profile, StrainHeating, VerticalVelocity
from enthalpy.physics.ice import Conductivity, HeatCapacity, Ice
from enthalpy.version import __version__

__all__ = [
    "YEAR",
    "Bedrock",
    "Column",
    "Conductivity",
    "ConvergenceError",
    "HeatCapacity",
    "History",
    "Ice",
    "Initial",
    "InputError",
    "Ocean",
    "Profile",
    "StrainHeating",
    "VerticalVelocity",
    "__version__",
]

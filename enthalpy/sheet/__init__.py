"""Ice sheets and glaciers in three dimensions: triangles extruded into prisms."""

from enthalpy.sheet.blatter.inversion import invert_drag
from enthalpy.sheet.blatter.model import BlatterPattyn
from enthalpy.sheet.fields import NoFlow
from enthalpy.sheet.given import GivenFlow
from enthalpy.sheet.mesh import Mesh
from enthalpy.sheet.model import Sheet
from enthalpy.sheet.rheology import Rheology
from enthalpy.sheet.shallow import ShallowIce

__all__ = [
    "BlatterPattyn",
    "GivenFlow",
    "Mesh",
    "NoFlow",
    "Rheology",
    "ShallowIce",
    "Sheet",
    "invert_drag",
]

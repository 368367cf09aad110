"""Ice sheets and glaciers in three dimensions: triangles extruded into prisms."""

from enthalpy.sheet.fields import NoFlow
from enthalpy.sheet.mesh import Mesh
from enthalpy.sheet.model import Sheet
from enthalpy.sheet.rheology import Rheology
from enthalpy.sheet.shallow import ShallowIce

__all__ = ["Mesh", "NoFlow", "Rheology", "ShallowIce", "Sheet"]

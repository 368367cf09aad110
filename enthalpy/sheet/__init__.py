"""Ice sheets and glaciers in three dimensions: triangles extruded into prisms."""

from enthalpy.sheet.mesh import Mesh

__all__ = ["Mesh"]

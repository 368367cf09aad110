"""Compiles the kernels ahead of the notebooks and tests, which would each compile them at once."""

from enthalpy import YEAR, Column


def warm_up() -> None:
    column = Column(thickness=100.0, surface_temperature=260.0, geothermal_flux=0.05)
    column.steady()
    column.run(end=YEAR)

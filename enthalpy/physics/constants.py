"""Constants that no case changes."""

YEAR = 31_556_926.0
"""Seconds in a year."""

ZERO_CELSIUS = 273.15
"""0 °C in kelvin."""

GAS_CONSTANT = 8.314
"""J/(mol K), to the digits that EISMINT uses."""

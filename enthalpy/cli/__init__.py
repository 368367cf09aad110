"""The ``enthalpy`` command."""

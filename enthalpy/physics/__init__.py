"""Ice and rock, enthalpy and temperature, rheology, forcing."""

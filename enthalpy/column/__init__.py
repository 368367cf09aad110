"""One vertical column: its grid, operators, bed, steady states and time stepping."""

"""Convergence studies, scoring and borehole fitting."""

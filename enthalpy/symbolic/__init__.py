"""Derivations in SymPy. Each module derives its formulas on first use and keeps them."""

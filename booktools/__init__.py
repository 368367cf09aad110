"""Executes the notebooks, checks their numbers and builds the site. Not part of the package."""

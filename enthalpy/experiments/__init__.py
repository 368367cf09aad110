"""One module for each published experiment."""

"""Files: cases, results, borehole tables, other models and public data."""

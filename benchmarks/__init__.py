"""Speed and memory, as ratios to a peer or a baseline that is measured in the same run."""

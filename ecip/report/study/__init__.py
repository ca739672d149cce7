"""A researcher's views: comparisons, sweeps and the paper's experiments."""

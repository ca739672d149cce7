"""Section 6 of Chen et al. (2022): its experiments, its printed figures, and its claims."""

"""Ways to choose the target. `base.Solver` is the contract; each other file is one solver."""

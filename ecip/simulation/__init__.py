"""Running a policy over demand: periods, compiled kernels, bisection and replay."""

"""What the compiled kernels of both models are made of."""

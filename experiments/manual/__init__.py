"""What writes the generated parts of the manual. `experiments/write_docs.py` is the command."""

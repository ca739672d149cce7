"""The problem and its answers as frozen data. Nothing here reads or writes a file."""

"""What a solver may know of a problem. Nothing here knows which model it serves."""

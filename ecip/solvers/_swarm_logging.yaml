# Read by pyswarms on import. It leaves logging exactly as it is.
version: 1
incremental: true

"""Takes the caller's containers in, and gives results back in the same kind."""

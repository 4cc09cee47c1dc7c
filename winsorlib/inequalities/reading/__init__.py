"""The first stage: from a Python function and its domains to an exact claim."""

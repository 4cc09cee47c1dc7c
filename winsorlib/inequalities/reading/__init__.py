"""From a Python function and its domains to the exact claim that the kernel takes."""

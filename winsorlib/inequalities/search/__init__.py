"""The second stage: the search for a counterexample."""

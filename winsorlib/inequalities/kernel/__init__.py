"""Exact algebra and calculus on a region: what the rules of proof compute with."""

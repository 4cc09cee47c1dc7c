"""Homework for each lecture of the plan in book/reference/teaching.md, made from the problems."""

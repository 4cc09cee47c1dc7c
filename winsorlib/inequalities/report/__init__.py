"""Claims, proofs and verdicts in words, in HTML and in LaTeX."""

"""The last stage: the verdict, the claim and the proof, written for a person."""

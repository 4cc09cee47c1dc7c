"""Slides and notes for each lecture, from its outline in course/ and what that quotes."""

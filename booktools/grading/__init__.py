"""Grade the notebooks of a class by their code alone, whatever has happened to their cells."""

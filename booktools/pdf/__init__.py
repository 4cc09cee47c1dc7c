"""The book in print, set by Typst from the same document trees as the site."""

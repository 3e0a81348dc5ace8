"""An inequality, and the search for its worst case."""

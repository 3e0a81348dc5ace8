"""Graphs that are saved as tables: edge lists and matrices."""

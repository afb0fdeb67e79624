"""Data files that a program can load."""

"""Moves among the assignments that meet some constraints. Nothing here reads the objective."""

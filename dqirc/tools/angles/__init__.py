"""Choosing the angles of a circuit of any size, which docs/angles.md describes."""

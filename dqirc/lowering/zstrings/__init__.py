"""Pauli strings, and the ways from a table of values to them."""

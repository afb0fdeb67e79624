"""Changing the code of a variable in the middle of a circuit."""

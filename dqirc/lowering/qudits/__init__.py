"""Statements as gates on qudits. `circuit.py` is the way in."""

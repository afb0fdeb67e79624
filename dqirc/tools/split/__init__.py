"""Solving a large problem through circuits for small parts of it (the paper's section 2.3)."""

"""Making a problem smaller without losing any feasible assignment. `reduction` is the entry."""

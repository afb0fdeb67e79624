"""The ways from tables of values, and from transitions between levels, to Pauli strings.

A mask is a Z string on one variable's qubits, written as a bit set. A form (`forms`) is a table
written as a sum of products of masks. Where a code leaves bit strings unused, many forms agree on
the valid states: `bases` computes some directly, and `cheapest_form` searches for a cheap one.
`diagonal` lowers whole functions with those, and `transfers` lowers the off-diagonal rest.
"""

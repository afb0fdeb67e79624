"""The data that synthesis takes and gives: Pauli sums, angles, gates and encoded circuits."""

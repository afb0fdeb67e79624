"""Pauli-frame synthesis turns rotations about Pauli strings into gates.

`scheduler` is the way in. It sends Z strings, which commute, to `diagonal`, and all other strings
to `ordered`. `network` defines the terms that the rest use: wire, parity, frame and parity network.
`patterns` compares the ways to build a network, which are `walks`, `graphs`, `frame_series` and
`beam`. `higher_order` adds `forests` and `tours`, which share parities between blocks.

On a machine with `rzz`, `rzz_placement` places the rotations and `lockstep` is one more way.

The size limits and work budgets trade compile time for circuit quality. Like the weights in the
searches' scores, they affect how short a circuit is, and never which unitary it applies.
"""

"""A compiler from discrete optimisation problems to OpenQASM 3."""

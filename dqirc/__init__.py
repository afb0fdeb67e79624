"""A compiler from discrete optimisation problems to OpenQASM 3."""

__version__ = "0.1.0"

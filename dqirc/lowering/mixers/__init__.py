"""Mixers that keep variables valid and constraints satisfied."""

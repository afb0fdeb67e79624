"""Warm starts: chances for each level, from a relaxation or from a guess."""

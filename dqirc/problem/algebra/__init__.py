"""Functions and operators over discrete variables, before any encoding."""

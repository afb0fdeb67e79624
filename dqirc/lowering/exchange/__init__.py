"""Choosing between mixer and penalty for each constraint, and widening domains."""

"""Driving a compilation: its options, its pipeline of passes, and resuming from printed IR."""

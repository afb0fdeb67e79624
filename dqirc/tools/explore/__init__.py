"""Studies of a problem: its structure before encoding, and its cost in each encoding."""

"""What a program says, as plain data that knows nothing of the IR."""

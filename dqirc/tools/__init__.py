"""What uses a compiled program: running, verifying, exploring and editing."""

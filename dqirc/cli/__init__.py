"""The dqirc command."""

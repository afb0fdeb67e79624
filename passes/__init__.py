"""The built-in passes. dqirc finds them through the dqirc.passes entry points."""

"""The files and reports that a compiled module is written as."""

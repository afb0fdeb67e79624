"""Models of other libraries as programs. No library is imported: its objects are only read."""

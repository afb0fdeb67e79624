"""Tables of numbers from delimited text."""

"""What editors and terminals get: the language server, and IR in colour."""

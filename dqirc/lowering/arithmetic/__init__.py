"""Computing functions of many variables into ancillas."""

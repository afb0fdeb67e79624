"""Classical work around samples: repair, a reference answer, a guess, and their picture."""

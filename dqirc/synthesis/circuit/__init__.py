"""Gate lists, and the small circuits that mixers and initial states are made of."""

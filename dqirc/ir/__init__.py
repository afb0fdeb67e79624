"""The SSA core: values, operations, regions, their text form and the verifier."""

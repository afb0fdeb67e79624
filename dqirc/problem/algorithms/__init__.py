"""The circuits that a program without a `circuit` block compiles to."""

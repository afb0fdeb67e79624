"""From text to a module, and through the pipeline."""

"""What every stage uses: diagnostics, limits, files, progress and bits."""

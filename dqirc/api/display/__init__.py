"""Results as people see them: text for a terminal, and tables and figures for a notebook."""

"""The Lark grammars of source and IR, and the definitions that editors highlight them by."""

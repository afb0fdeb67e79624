"""The Lark grammars of source and IR."""

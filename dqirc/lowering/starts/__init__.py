"""First states: what a program asks for, and the gates that prepare it."""

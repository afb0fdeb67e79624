"""From .dqir source to a program."""

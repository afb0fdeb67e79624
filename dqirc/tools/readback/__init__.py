"""Reading back what dqirc wrote, and the counts that a machine returned."""

"""How each constraint is enforced: by a mixer, or by a penalty and its weight."""

"""From samples of a circuit back to assignments, and the search for good angles."""

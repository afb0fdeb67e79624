"""The operations of each dialect, and the views that passes read them through."""

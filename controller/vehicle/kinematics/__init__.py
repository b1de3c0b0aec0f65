"""What follows from a layout's linear constraints."""

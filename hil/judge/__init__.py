"""What a run measured, and whether it passed."""

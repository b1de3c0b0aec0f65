"""What is to be run: scenarios, plans, their draws, and the standard campaign."""

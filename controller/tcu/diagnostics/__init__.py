"""Evidence and fault flags. It may ask for a test, and never commands a clutch."""

"""Evidence about the generated C: a coding standard, a proof of no run-time error, and coverage."""

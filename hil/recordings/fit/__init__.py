"""Fitting the plant to recordings of a real machine."""

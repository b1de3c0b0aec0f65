"""Debounced, checked and substituted speeds, levers, pedals, temperature and engine data."""

"""Turns the phase into a flow."""

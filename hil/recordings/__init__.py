"""Measurements that a user brings: reading them, and finding their shifts."""

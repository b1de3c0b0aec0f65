"""The whole firmware: its sources, its image, and what is measured of it."""

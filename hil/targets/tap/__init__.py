"""A tap on a CAN bus: it logs the frames, decodes them by a DBC, and drops, delays or corrupts them."""

"""From vehicle, timing and DCM to the law's numbers; and the A2L and DCM that describe them."""

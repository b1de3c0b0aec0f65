"""The local page of `slipwork explore`, and its server."""

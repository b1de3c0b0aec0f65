"""The J1939 messages, and the DBC that describes them."""

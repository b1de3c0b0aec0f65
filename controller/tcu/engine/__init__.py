"""The one request to the engine, from all who ask for a limit."""

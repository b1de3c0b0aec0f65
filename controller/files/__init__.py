"""The one way in for text, TOML and tables, and the one way out for files."""

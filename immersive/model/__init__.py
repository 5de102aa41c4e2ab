"""The model, its file and its settings."""

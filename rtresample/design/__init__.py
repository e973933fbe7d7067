"""The offline designer."""

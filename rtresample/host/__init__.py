"""The plugin host: one protocol, one Chain, the built-in plugins and an adapter for each plugin format."""

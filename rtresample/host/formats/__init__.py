"""Other people's plugins. Each format's module has `find(name)`, which returns a plugin with its default values."""

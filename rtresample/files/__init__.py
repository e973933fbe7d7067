"""Audio files and pipes: reading, quantising, writing, metadata, and conversion of one file or many."""

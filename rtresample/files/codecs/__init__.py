"""Compressed audio, through libsndfile, FFmpeg, and our own decoder of FLAC."""

"""Compressed audio, through libsndfile and FFmpeg."""

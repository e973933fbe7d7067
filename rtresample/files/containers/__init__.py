"""Containers of plain PCM, parsed here because libsndfile misreads streamed ones and drops their metadata."""

"""The code that runs on audio threads, and the layouts of the records that it shares with Python."""

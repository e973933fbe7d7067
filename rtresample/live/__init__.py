"""Live audio: devices, the native callback, its rings and drift control."""

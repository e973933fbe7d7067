"""Native code of the host. Each kernel is `int64 process(state, source, frames, target)` on interleaved samples."""

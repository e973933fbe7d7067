"""The records that Python fills and the kernels read."""

from rtresample.native.layout import Layout

SPARE_BYTES = 8  # after compressed data, which is loaded a word at a time
MOST_ORDER = 32  # of a FLAC predictor
PLANE = MOST_ORDER + 65536  # samples: what a predictor reads before a channel's first, and the longest packet
ANYWHERE = -1  # a FLAC state's position when it takes a packet of any number

# `data` has `size` bytes, in which the next packet starts at `offset`. A packet's number counts `block` frames.
# `planes` holds the latest one: `count` frames, from frame `first` of the stream on. `position` is the next to give.
FLAC = Layout(pointers="data planes weights", integers="size offset rate channels bits block first count position")

"""Python plugins of each shape that the protocol allows."""

import numpy as np

import rtresample as rt


class Late(rt.Plugin):
    """A frame out for each frame in, 1086 frames late."""

    latency = 1086
    parameters = (rt.Parameter("gain", 1, 0, 2),)

    def reset(self):
        self.line = np.zeros((self.latency, self.channels))

    def process(self, block):
        block *= self.ramp("gain", len(block))
        result, self.line = np.split(np.concatenate([self.line, block]), [len(block)])
        return result


class Framed(rt.Plugin):
    """Gives whole frames of 512, as a spectral effect would."""

    holds_back = True
    latency = 511

    def reset(self):
        self.held = np.zeros((0, self.channels))

    def process(self, block):
        both = np.concatenate([self.held, block])
        result, self.held = np.split(both, [len(both) // 512 * 512])
        return result

    def flush(self):
        return self.held


class Halver(rt.Plugin):
    """Every other frame of the first channel."""

    holds_back = True

    def prepare(self, rate, channels):
        self.out_rate, self.out_channels = rate // 2, 1

    def reset(self):
        self.skip = 0

    def process(self, block):
        result = block[self.skip :: 2, :1]
        self.skip = (self.skip + len(block)) % 2
        return result


class Leaky(rt.Plugin):
    """A recursive filter, which one NaN would spoil for ever."""

    def reset(self):
        self.level = np.zeros(self.channels)

    def process(self, block):
        for frame in block:
            frame[:] = self.level = 0.9 * self.level + 0.1 * frame
        return block

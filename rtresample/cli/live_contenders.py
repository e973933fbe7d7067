"""Turn the two names of `live --ab` into filters. This is where live audio meets `compare`."""

import os
from collections.abc import Sequence

from rtresample.catalog import load_design, shipped_names
from rtresample.errors import UsageError, suggestion
from rtresample.host.builtin.resample import Resample
from rtresample.host.loading import Item
from rtresample.live.switch import Switch
from rtresample.rates import Rate


def load_switch(names: Sequence[str], in_rate: Rate, rate: Rate) -> Switch:
    raise NotImplementedError

"""What the keys do while a chain runs."""

from collections.abc import Sequence

from rtresample.host.chain import Chain
from rtresample.live.switch import Switch

GAIN_RANGE = -60, 24  # dB


class Controls:
    """For a chain that ends in the user's plugins and then one `gain`, which the keys move."""

    def __init__(self, chain: Chain, own: int, switch: Switch | None = None, sides: Sequence[str] = ()) -> None:
        """The first `own` slots are the command's, not the user's."""
        self.plugins = chain.slots[own:-1]
        self.slots = [slot for slot in self.plugins if slot.can_bypass]
        self.switch, self.sides = switch, sides
        self.quit = False
        self._gain = chain.slots[-1]
        self._before_bypass = [False] * len(self.slots)

    @property
    def gain_db(self) -> float:
        return float(self._gain.values["db"])

    def press(self, key: str) -> None:
        key = key.lower()
        if key == "q":
            self.quit = True
        elif key in "+=-_0":
            db = 0 if key == "0" else self.gain_db + (1 if key in "+=" else -1)
            self._gain.set("db", min(max(db, GAIN_RANGE[0]), GAIN_RANGE[1]))
        elif key == "b":
            self._bypass_all()
        elif key in "123456789" and int(key) <= len(self.slots):
            self.slots[int(key) - 1].bypass ^= True
        elif key == " " and self.switch:
            self.switch.side ^= 1

    def _bypass_all(self) -> None:
        """A second press brings back only the plugins that were running."""
        states = [slot.bypass for slot in self.slots]
        if not all(states):
            self._before_bypass = states
        for slot, before in zip(self.slots, self._before_bypass, strict=True):
            slot.bypass = before if all(states) else True

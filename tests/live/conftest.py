import pytest
from live_support import open_jack


@pytest.fixture
def jack():
    with open_jack() as rig:
        yield rig

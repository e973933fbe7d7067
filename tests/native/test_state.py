"""States own what they point to, and no pointer is ever a number."""

import ast
import gc
import re
import weakref

import numpy as np
import pytest
from support import ROOT

import rtresample as rt
from rtresample.engine.kernels import entries
from rtresample.native.layout import BUSY, Layout
from rtresample.native.memory import Pointers
from rtresample.native.state import State

NODE = Layout(pointers="next data", integers="count", floats="level")


def test_a_state_keeps_all_that_it_reaches_and_no_more():
    array = np.ones(3)
    alive, state = weakref.ref(array), State(NODE, next=Pointers([State(NODE, data=array)]), count=3, level=0.5)
    del array
    gc.collect()
    assert alive() is not None and (state["count"], state["level"], state["data"]) == (3, 0.5, None)
    state["next"] = None
    assert alive() is None


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"data": 4096}, TypeError),
        ({"data": np.ones(6)[::2]}, TypeError),
        ({"count": np.ones(2)}, TypeError),
        ({"count": 0.5}, TypeError),
        ({"cuont": 1}, KeyError),
    ],
)
def test_a_wrong_field_is_refused(fields, error):
    with pytest.raises(error):
        State(NODE, **fields)


def test_a_kernel_takes_no_number_for_a_pointer():
    with pytest.raises(TypeError, match="owns its memory"):
        entries.set_ratio().call(4096, 1.0, 0)


def test_a_chains_machine_code_outlives_the_chain():
    native = rt.Chain(["mix matrix=2", "gain db=-20"], 48000).native
    gc.collect()
    litter = [np.full(size, np.nan) for size in range(600)]
    assert native.process(np.ones((5, 1), "float32"), 5) == pytest.approx(0.2) and litter


def test_an_audio_thread_is_turned_away_while_python_has_the_chain():
    chain, x, y = rt.Chain("gain", 48000), np.ones((5, 1), "float32"), np.zeros((5, 1), "float32")
    kernel, state, *_ = chain.native
    assert chain._guard.run(kernel.call, state, x, 5, y) == BUSY and not y.any()
    assert kernel.call(state, x, 5, y) == 5 and y.all()


def test_only_native_takes_an_arrays_address():
    for path in (ROOT / "rtresample").rglob("*.py"):
        if "native" not in path.parts:
            assert not re.search(r"\.ctypes\.data|buffer_info", path.read_text()), path


def test_each_kernel_says_what_it_needs():
    sources = [
        node
        for path in (ROOT / "rtresample").rglob("kernels/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef) and ": Address" in ast.unparse(node.args)
    ]
    assert len(sources) > 20
    assert [node.name for node in sources if "Needs " not in (ast.get_docstring(node) or "")] == []

"""Compiling and caching, tried on a function that compiles in a moment."""

import logging
import runpy

import numba
import pytest

from lacpd_plugins.segmenters.change_points import jit


@pytest.fixture
def double(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("LACPD_CACHE_DIR", str(tmp_path / "ours"))
    (tmp_path / "double.py").write_text("def double(x):\n    return 2 * x\n")
    return runpy.run_path(str(tmp_path / "double.py"), run_name="builtins")["double"]


def messages_of_first_call(function, caplog):
    caplog.clear()
    with caplog.at_level(logging.INFO, "lacpd_bench"):
        compiled = jit.compile_cached(function)
        with jit.announcing_compilation():
            assert compiled(21) == 42
    return caplog.messages


def block_usual_places(tmp_path, monkeypatch):
    # A file in the folder's place stops root too, which permissions would not.
    (tmp_path / "__pycache__").touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "__pycache__"))


def test_the_user_is_told_of_the_first_compilation_alone(double, caplog):
    (message,) = messages_of_first_call(double, caplog)
    assert "Compiling" in message
    assert messages_of_first_call(double, caplog) == []


def test_a_read_only_package_is_cached_in_our_own_folder(double, caplog, tmp_path, monkeypatch):
    block_usual_places(tmp_path, monkeypatch)
    assert len(messages_of_first_call(double, caplog)) == 1
    assert messages_of_first_call(double, caplog) == []
    assert list((tmp_path / "ours").rglob("*.nbc"))


def test_with_nowhere_to_write_it_warns_and_still_runs(double, caplog, tmp_path, monkeypatch):
    block_usual_places(tmp_path, monkeypatch)
    (tmp_path / "ours").touch()
    assert "LACPD_CACHE_DIR" in messages_of_first_call(double, caplog)[0]


def test_editing_a_callee_compiles_again(double, caplog, tmp_path):
    def caller():
        digest = jit.sources_digest(double)

        def call(x):
            _ = digest
            return 2 * x

        return call

    numba.config.CACHE_DIR = str(tmp_path / "theirs")
    assert messages_of_first_call(caller(), caplog)
    assert not messages_of_first_call(caller(), caplog)
    (tmp_path / "double.py").write_text("def double(x):\n    return x + x\n")
    assert messages_of_first_call(caller(), caplog)

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lacpd_bench import BenchError, InputError, Spec, UsageError
from lacpd_bench.registry.loading import as_spec, resolve
from lacpd_bench.registry.options import option_text, parse_options


@dataclass(frozen=True)
class Everything:
    count: Annotated[int, "how many"] = 1
    rate: float = 0.5
    loud: bool = False
    mode: Literal["aic", "mad"] = "aic"
    path: Path | None = None
    sources: tuple[str, ...] = ()

    def __post_init__(self):
        if self.count < 0:
            raise ValueError("count must be 0 or more")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x", {}),
        ("x: a = 1 , k-max=2,", {"a": "1", "k_max": "2"}),
        ('x:path="a,b=c.csv",n=1', {"path": "a,b=c.csv", "n": "1"}),
        ("x:path='it''s'", {"path": "it's"}),
        (r"x:path=C:\data\o'brien.csv", {"path": r"C:\data\o'brien.csv"}),
    ],
)
def test_parsing(text, options):
    assert Spec.parse(text) == Spec("x", options)


@pytest.mark.parametrize("text", ["", ":a=1", "x:a", "x:a=1,a=2", 'x:a="open', "x:=1", "x y"])
def test_a_malformed_spec_is_a_wrong_call(text):
    with pytest.raises(UsageError):
        Spec.parse(text)


@given(st.dictionaries(st.from_regex(r"[a-z_]{1,4}", fullmatch=True), st.text()))
def test_any_values_survive_printing_and_parsing(options):
    assert Spec.parse(str(Spec("x", options))).options == options


@settings(max_examples=400)
@given(
    st.sampled_from(["dataset", "segmenter"]),
    st.lists(
        st.sampled_from(["la-cpd", "roft", ":", "h", "r", "path", "=", ",", "'", '"', "1e999", "~"])
        | st.text(max_size=3),
        max_size=8,
    ).map("".join),
)
def test_any_text_resolves_to_a_canonical_spec_or_is_refused(kind, text):
    with suppress(BenchError):
        spec = resolve(kind, text).spec
        assert Spec.parse(spec).name == as_spec(kind, text).name


def test_options_take_their_fields_types():
    given = {"count": "3", "rate": "2", "loud": "Yes", "mode": "MAD", "path": "a", "sources": "a+b"}
    assert parse_options(Everything, given) == Everything(3, 2, True, "mad", Path("a"), ("a", "b"))


def test_a_plus_inside_an_item_is_doubled():
    sources = ("c++ notes", "b")
    assert parse_options(Everything, {"sources": option_text(sources)}).sources == sources


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cuont": "1"}, "Did you mean 'count'"),
        ({"count": "1.5"}, "whole number"),
        ({"count": "-1"}, "0 or more"),
        ({"rate": "nan"}, "finite"),
        ({"mode": "aix"}, "Did you mean 'aic'"),
        ({"loud": "maybe"}, "true or false"),
    ],
)
def test_a_bad_option_says_what_is_wrong(options, message):
    with pytest.raises(UsageError, match=message):
        parse_options(Everything, options)


def test_order_and_spelt_out_defaults_do_not_change_a_spec():
    first = resolve("segmenter", "la-cpd:h=3,r=2")
    second = resolve("segmenter", "la-cpd:r=2.0,h=3,alpha=0.75")
    assert first.spec == second.spec == "la-cpd:h=3,r=2"
    assert first.key == second.key != resolve("segmenter", "la-cpd:h=3").key


def test_a_path_is_a_dataset_but_a_registered_name_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("roft", "a,b:c.jsonl"):
        (tmp_path / name).touch()
    assert as_spec("dataset", "roft") == Spec("roft")
    assert as_spec("dataset", "a,b:c.jsonl") == Spec("file", {"path": "a,b:c.jsonl"})
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        as_spec("dataset", "gone.csv")
    with pytest.raises(UsageError, match=r"Did you mean 'gpt-5\.5'"):
        resolve("dataset", "gpt-5.4")

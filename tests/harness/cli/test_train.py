import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from lacpd_bench import load_detector

LONG = "The ferry left the quay at nine and nobody waved."


@dataclass(frozen=True)
class SpyOptions:
    rounds: int = 1


@dataclass(frozen=True)
class Spy:
    """Writes down what it was asked to train on."""

    training_options = SpyOptions

    def score(self, sentences):
        raise NotImplementedError

    def train(self, documents, output, options):
        Path("seen.json").write_text(json.dumps([options.rounds, [d.id for d in documents]]))
        return "spy"


def write_pairs(name, count=12):
    original = [f"We dug {n} turnips." for n in range(count)]
    Path(name).write_text(
        json.dumps({"original": original, "sampled": ["A rich tapestry."] * count})
    )


def write_documents(name, *records):
    Path(name).write_text("\n".join(map(json.dumps, records)))


def test_it_prints_a_spec_that_loads_the_trained_detector(cli):
    write_pairs("a,b+c.json")
    result = cli("train", "ngram", "--pairs", "a,b+c.json", "--output", "my, model")
    assert result.code == 0
    human, llm = load_detector(result.out.strip()).score(["Some turnips.", "Some tapestry."]).scores
    assert human < llm


def test_it_takes_a_shell_glob_and_training_options(cli, register):
    register(detectors={"spy": Spy})
    for name in "abc":
        write_pairs(f"{name}.json", 1)
    cli("train", "spy", "--pairs", "a.json", "b.json", "c.json", "-o", "m", "--set", "rounds=4")
    assert json.loads(Path("seen.json").read_text()) == [4, ["a:1", "b:1", "c:1"]]


def test_exclude_drops_whole_families_for_a_long_sentence_only(cli, register):
    register(detectors={"spy": Spy})
    write_documents(
        "train.jsonl",
        {"id": "copy", "family": "f", "sentences": [LONG, "B."], "labels": "HL"},
        {"id": "kin", "family": "f", "sentences": ["C.", "D."], "labels": "HL"},
        {"id": "alone", "sentences": [LONG, "E."], "labels": "HL"},
        {"id": "clean", "sentences": ["Thank you.", "F."], "labels": "HL"},
    )
    write_documents(
        "test.jsonl", {"sentences": [f"“{LONG.upper()}”", "Thank you."], "labels": "HH"}
    )
    result = cli("train", "spy", "--dataset", "train.jsonl", "--exclude", "test.jsonl", "-o", "m")
    assert json.loads(Path("seen.json").read_text())[1] == ["clean"]
    assert "Left out 3 documents" in result.err


def test_help_lists_the_training_options(cli):
    assert "size_power=0.3" in cli("train", "ngram", "--help").out


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("ngram -o m", 2, "--pairs FILE"),
        ("recorded --pairs p.json -o m", 2, "cannot be trained"),
        ("ngram --pairs p.json -o m --set c", 2, "NAME=VALUE"),
        ("ngram --pairs p.json -o m --set sead=1", 2, "size_power=0.3"),
        ("ngram --pairs p.json -o m --set c=0", 2, "c must be"),
        ("ngram --dataset human.jsonl p.json -o m", 2, "Unexpected argument"),
        ("ngram --pairs p.json -o p.json/m", 1, "must be a folder"),
        ("ngram --pairs gone.json -o m", 1, "gone.json"),
        ("ngram --dataset human.jsonl -o m", 1, "0 LLM sentences"),
        ("ngram --dataset demo:source=claude-squad -o m", 1, "only scores"),
    ],
)
def test_a_wrong_call_is_explained_and_writes_nothing(cli, arguments, code, message):
    write_pairs("p.json")
    write_documents("human.jsonl", {"sentences": ["A.", "B."], "labels": "HH"})
    result = cli("train", *arguments.split())
    assert (result.code, result.out) == (code, "")
    assert message in result.err
    assert not Path("m").exists()

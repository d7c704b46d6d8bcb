import pytest

pytest.importorskip("peft")

import torch
from transformers import AutoModelForSequenceClassification, AutoTokenizer

from lacpd_bench import BenchError, check_plugin
from lacpd_plugins.detectors.lm.detectors import Classifier, Discrepancy
from tests.plugins.detectors.lm.tiny import SENTENCES, save_model

CLASSES = {0: "Fake", 1: "Real", 2: "Mixed"}


def save_classifier(folder, kind="roberta", id2label=CLASSES, **changes):
    auto, template = AutoModelForSequenceClassification, "<bos> $A <eos>"
    return save_model(folder, kind, auto=auto, template=template, id2label=id2label, **changes)


@torch.no_grad()
def logits_of(folder, rows):
    model = AutoModelForSequenceClassification.from_pretrained(folder, dtype=torch.float64)
    return torch.cat([model(torch.tensor([row])).logits for row in rows])


def encoded(folder, sentences):
    return AutoTokenizer.from_pretrained(folder)(sentences).input_ids


@pytest.mark.parametrize(
    ("kind", "changes"), [("roberta", {}), ("llama", {}), ("llama", {"pad_token_id": None})]
)
def test_the_score_is_the_log_odds_of_the_named_class(tmp_path, kind, changes):
    folder = save_classifier(tmp_path / "model", kind, **changes)
    rows = encoded(folder, SENTENCES)
    expected = logits_of(folder, rows).softmax(1).logit()
    for label, column in (("fake", 0), ("Mixed", 2), ("1", 1)):
        found = Classifier(model=folder, label=label).score(SENTENCES)
        assert found.scores == pytest.approx(expected[:, column].tolist(), abs=1e-3)
    assert found.lengths.tolist() == [len(row) - 2 for row in rows]


def test_a_single_output_needs_no_label(tmp_path):
    folder = save_classifier(tmp_path / "model", id2label={0: "score"})
    expected = logits_of(folder, encoded(folder, SENTENCES))[:, 0].tolist()
    assert Classifier(model=folder).score(SENTENCES).scores == pytest.approx(expected, abs=1e-3)


def test_a_long_sentence_gets_the_mean_of_its_windows(tmp_path):
    folder = save_classifier(tmp_path / "model", max_position_embeddings=24)
    bos, *own, eos = encoded(folder, SENTENCES[-1])
    halves = [[bos, *part, eos] for part in (own[: len(own) // 2], own[len(own) // 2 :])]
    expected = logits_of(folder, halves).softmax(1).logit()[:, 0].mean().item()
    found = Classifier(model=folder, label="Fake").score([SENTENCES[-1], ""])
    assert found.scores == pytest.approx([expected, 0], abs=1e-3)


def test_the_llm_class_is_never_guessed(tmp_path):
    folder = save_classifier(tmp_path / "model")
    with pytest.raises(BenchError, match=r"label=NAME.*Fake, Real, Mixed"):
        Classifier(model=folder).score(SENTENCES)
    with pytest.raises(BenchError, match="Did you mean 'Fake'"):
        Classifier(model=folder, label="faked").score(SENTENCES)


def test_a_model_of_the_wrong_kind_gets_no_random_head(llama, tmp_path):
    with pytest.raises(BenchError, match="not a whole sequence classifier"):
        Classifier(model=llama.model, label="0").score(SENTENCES)
    with pytest.raises(BenchError, match="not a whole causal language model"):
        Discrepancy(model=save_classifier(tmp_path / "model")).score(SENTENCES)


def test_the_plugin_contract_holds(tmp_path):
    detector = Classifier(model=save_classifier(tmp_path / "model"), label="fake")
    assert {"shapes", "determinism"} <= set(check_plugin(detector))

"""Finding, identifying and refusing models, as a user meets it on the command line."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lacpd_bench import BenchError, Spec
from lacpd_plugins.detectors.lm import digests
from lacpd_plugins.detectors.lm.detectors import Discrepancy

PROJECT = Path(__file__).parents[4]
TEXT = ["The ferry left at six."]


@pytest.fixture
def run(cli, documents_file):
    def call(name="discrepancy", *flags, **options):
        detector = Spec(name, {key: str(value) for key, value in options.items()})
        common = ["--segmenter", "midpoint", "--no-oracle", "--format", "json"]
        return cli("run", "--dataset", documents_file, "--detector", detector, *common, *flags)

    return call


def computed(result):
    assert result.code == 0, result.err
    return json.loads(result.out)[0]["computed"]["scores"]


def test_only_what_can_change_a_score_is_in_its_identity(run, llama):
    assert computed(run(model=llama.model)) == 8
    assert computed(run(model=llama.model, device="cpu", batch_tokens=7)) == 0
    assert computed(run(model=llama.model, dtype="bfloat16")) == 8
    assert computed(run(model=llama.model, context=1)) == 8
    assert computed(run("log-rank", model=llama.model)) == 8


def test_new_weights_in_the_same_folder_are_scored_again(run, make, llama, tmp_path):
    adapter = make.save_adapter(tmp_path / "adapter", llama.model, seed=1)
    first = Discrepancy(adapter=adapter).score(TEXT).scores[0]
    assert [computed(run(adapter=adapter)) for _ in range(2)] == [8, 0]
    make.save_adapter(adapter, llama.model, seed=2)
    assert computed(run(adapter=adapter)) == 8
    assert Discrepancy(adapter=adapter).score(TEXT).scores[0] != pytest.approx(first, abs=1e-3)


def test_stored_scores_are_served_without_torch_the_model_or_the_hub(
    run, hub, llama, documents_file, tmp_path
):
    hub.publish("lab/tiny", llama.model)
    assert computed(run(model="lab/tiny", adapter=llama.adapter)) == 8
    shutil.rmtree(tmp_path / "hub-cache")
    hub.requests.clear()
    script = (
        "import sys; from lacpd_bench.cli import main;"
        "sys.exit(main(sys.argv[1:]) or 'torch' in sys.modules)"
    )
    detector = Spec("discrepancy", {"model": "lab/tiny", "adapter": llama.adapter})
    arguments = ["run", "--dataset", documents_file, "--detector", str(detector)]
    arguments += ["--segmenter", "all-human", "--format", "json"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)[0]["computed"]["scores"] == 0
    assert hub.requests == []


def test_a_large_file_is_read_once_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "_LARGE", 4)
    reads, read = [], digests._read_digest
    monkeypatch.setattr(digests, "_read_digest", lambda path: reads.append(path) or read(path))
    weights = tmp_path / "weights"
    weights.write_bytes(b"12345")
    first = digests.file_digest(weights)
    assert (digests.file_digest(weights), len(reads)) == (first, 1)
    weights.write_bytes(b"54321")
    os.utime(weights, ns=(1, 1))
    assert digests.file_digest(weights) != first


@pytest.mark.parametrize("name", ["discrepancy", "paper", "log-rank", "binoculars"])
def test_a_missing_extra_gives_the_install_command(run, monkeypatch, name):
    monkeypatch.setattr("lacpd_bench.errors.find_spec", lambda module: module != "peft")
    result = run(name)
    assert result.code == 1
    assert "pip install '.[lm]'" in result.err


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("llama", {"hidden_size": 16}),
        ("llama", {"num_hidden_layers": 1}),
        ("llama", {"num_hidden_layers": 3}),
        ("gpt2", {}),
    ],
)
def test_an_adapter_for_another_model_is_refused(run, make, llama, tmp_path, kind, changes):
    result = run(model=make.save_model(tmp_path / "other", kind, **changes), adapter=llama.adapter)
    assert result.code == 1
    assert f"was made for {llama.model}" in result.err
    assert "Set `model`" in result.err


def test_an_adapter_that_changes_the_shared_weights_is_refused(make, llama, tmp_path):
    adapter = make.save_adapter(tmp_path / "head", llama.model, modules_to_save=["lm_head"])
    with pytest.raises(BenchError, match=r"more than LoRA.*merge_and_unload"):
        Discrepancy(adapter=adapter).score(TEXT)


def test_different_vocabularies_are_refused(make, llama, tmp_path):
    larger = make.save_model(tmp_path / "larger", "llama", vocab_size=700)
    with pytest.raises(BenchError, match=r"different vocabularies \(600 and 700.*share a token"):
        Discrepancy(model=llama.model, reference=larger).score(TEXT)
    other = make.save_model(tmp_path / "other", "llama")
    make.tokenizer(corpus=["quite other words"]).save_pretrained(other)
    with pytest.raises(BenchError, match="same size, but other tokens"):
        Discrepancy(model=llama.model, reference=other).score(TEXT)


def _pickled(folder):
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")


def _truncated(folder):
    weights = folder / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:5000])


def _with_own_code(folder):
    (folder / "custom.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    classes = {"AutoConfig": "custom.Config", "AutoModelForCausalLM": "custom.Model"}
    (folder / "config.json").write_text(json.dumps({"model_type": "mine", "auto_map": classes}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (_pickled, "pickled weights can run code"),
        (_truncated, "Cannot load"),
        (_with_own_code, "never runs"),
        (lambda folder: (folder / "config.json").unlink(), "no config.json"),
        (lambda folder: (folder / "config.json").write_text("{"), "Cannot load"),
        (lambda folder: [path.unlink() for path in folder.glob("tokenizer*")], "tokenizer"),
        (shutil.rmtree, "no file or folder"),
    ],
)
def test_a_bad_model_folder_gets_a_message(run, llama, tmp_path, damage, message):
    folder = Path(shutil.copytree(llama.model, tmp_path / "copy"))
    damage(folder)
    result = run(model=folder)
    assert result.code == 1
    assert message in result.err
    assert str(folder) in result.err
    assert not (folder / "ran").exists()


def test_mixed_up_paths_get_a_message(run, llama, tmp_path):
    (tmp_path / "notes.gguf").write_text("hello")
    (tmp_path / "cut.gguf").write_bytes(b"GGUF\x03\0\0\0")
    assert "give it as `adapter`" in run(model=llama.adapter).err
    assert "is not an adapter" in run(adapter=llama.model).err
    assert "not a GGUF file" in run(model="notes.gguf").err
    assert "Cannot load cut.gguf" in run(model="cut.gguf").err
    assert "no file or folder absent.gguf" in run(model="absent.gguf").err
    assert "no revisions" in run(model=llama.model, revision="v2").err


@pytest.mark.parametrize("option", [{"context": -1}, {"batch_tokens": 0}, {"device": "gpu"}])
def test_a_bad_option_is_a_wrong_call(run, option):
    result = run(**option)
    assert result.code == 2
    assert f"{next(iter(option))} must be" in result.err


def test_transformers_and_peft_import_from_the_projects_root():
    """Our folder `datasets/` must not pass for Hugging Face's package of that name."""
    assert not (PROJECT / "datasets" / "__init__.py").exists()
    script = "from transformers import AutoModelForCausalLM; from peft import PeftModel"
    done = subprocess.run([sys.executable, "-c", script], cwd=PROJECT, capture_output=True)
    assert done.returncode == 0, done.stderr

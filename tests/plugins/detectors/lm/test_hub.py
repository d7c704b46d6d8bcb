import hashlib
import json
import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from lacpd_bench import BenchError, check_plugin, use_settings
from lacpd_plugins.detectors.lm import public_adapter
from lacpd_plugins.detectors.lm.base import PAPER_MODEL, unload
from lacpd_plugins.detectors.lm.detectors import Discrepancy, Paper

TEXT = ["The ferry left at six.", "No way!"]


def scores(detector):
    return detector.score(TEXT).scores.tolist()


def test_a_hub_model_is_downloaded_once_and_without_its_code(hub, llama, tmp_path):
    folder = Path(shutil.copytree(llama.model, tmp_path / "upload"))
    (folder / "modeling.py").write_text("raise SystemExit")
    (folder / "pytorch_model.bin").write_text("a pickle")
    hub.publish("lab/tiny", folder)
    hub.publish("lab/lora", llama.adapter)
    expected = scores(Discrepancy(model=llama.model, adapter=llama.adapter))
    detector = Discrepancy(model="lab/tiny", adapter="lab/lora")

    assert scores(detector) == expected
    assert not [path for path in hub.requests if path.endswith((".py", ".bin"))]
    unload()
    hub.requests.clear()
    assert scores(detector) == expected
    assert hub.requests == []


def test_revisions_have_their_own_scores(hub, make, llama, tmp_path):
    hub.publish("lab/tiny", llama.model)
    other = make.save_model(tmp_path / "v2", "llama", seed=9)
    commit = hub.publish("lab/tiny", other, "v2")
    main, tag, pinned = (Discrepancy(model="lab/tiny", revision=r) for r in (None, "v2", commit))
    assert main.fingerprint() != tag.fingerprint() == pinned.fingerprint()
    assert scores(tag) == scores(Discrepancy(model=other)) != scores(main)
    with pytest.raises(BenchError, match="no revision 'v3'"):
        Discrepancy(model="lab/tiny", revision="v3").fingerprint()


def test_a_model_that_another_tool_downloaded_works_offline(hub, llama, monkeypatch):
    from huggingface_hub import snapshot_download

    hub.publish("lab/tiny", llama.model)
    snapshot_download("lab/tiny")
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("opened a connection"))
    with use_settings(offline=True):
        found = scores(Discrepancy(model="lab/tiny", adapter=llama.adapter))
    assert found == scores(Discrepancy(adapter=llama.adapter))


def test_offline_opens_no_connection(hub, llama):
    commit = hub.publish("lab/tiny", llama.model)
    for revision in (None, commit):
        with use_settings(offline=True), pytest.raises(BenchError, match=r"--offline.*hf download"):
            scores(Discrepancy(model="lab/tiny", revision=revision))
    assert hub.requests == []


def test_a_gated_model_says_how_to_get_access(hub, llama, documents_file, tmp_path):
    hub.publish(PAPER_MODEL, llama.model)
    hub.gated.add(PAPER_MODEL)
    script = "import sys; from lacpd_bench.cli import main; sys.exit(main(sys.argv[1:]))"
    arguments = ["run", "--dataset", documents_file, "--detector", "discrepancy"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments, "--segmenter", "midpoint"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert f"{PAPER_MODEL} is gated. Accept its licence" in done.stderr
    assert "HF_TOKEN" in done.stderr
    assert "Traceback" not in done.stderr


def test_no_network_says_what_to_do(hub):
    hub.reachable = False
    with pytest.raises(BenchError, match=r"hub failed.*hf download lab/tiny.*ngram"):
        scores(Discrepancy(model="lab/tiny"))


def test_a_misspelt_name_may_be_a_path_or_a_model():
    with pytest.raises(BenchError, match="neither a path on this machine nor a public model"):
        scores(Discrepancy(model="lab/tyny"))


def test_a_model_with_only_pickles_is_refused(hub, llama, tmp_path):
    folder = Path(shutil.copytree(llama.model, tmp_path / "upload"))
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    hub.publish("lab/old", folder)
    with pytest.raises(BenchError, match=r"has no \*.safetensors"):
        scores(Discrepancy(model="lab/old"))


def test_an_adapter_for_a_namesake_of_the_same_shape_warns(hub, llama, caplog):
    hub.publish("lab/tiny-instruct", llama.model)
    scores(Discrepancy(model="lab/tiny-instruct", adapter=llama.adapter))
    assert f"was trained on {llama.model}" in caplog.text


def test_paper_downloads_its_model_and_its_pinned_adapter(hub, gemma, monkeypatch, tmp_path):
    hub.publish(PAPER_MODEL, gemma.model)
    files = []
    for file in public_adapter.FILES:
        content = (Path(gemma.adapter) / Path(file.name).name).read_bytes()
        if file.name.endswith(".json"):
            config = json.loads(content) | {"base_model_name_or_path": PAPER_MODEL}
            content = json.dumps(config).encode()
        hub.raw_files[file.url.removeprefix(hub.url)] = content
        blob_id = hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
        files.append(replace(file, blob_id=blob_id))

    with use_settings(data_dir=tmp_path / "data"):
        with pytest.raises(BenchError, match="wrong checksum"):
            scores(Paper())
        monkeypatch.setattr(public_adapter, "FILES", files)
        assert scores(Paper()) == scores(Discrepancy(adapter=gemma.adapter))
        assert "determinism" in check_plugin("paper")


def test_the_adapters_pins_are_the_published_ones(shared_data):
    rows = (shared_data / "README.md").read_text(encoding="utf-8")
    for file in public_adapter.FILES:
        assert f"`{file.path}` | `{file.blob_id}`" in rows
        assert f"{file.repository} `{file.commit}`" in rows

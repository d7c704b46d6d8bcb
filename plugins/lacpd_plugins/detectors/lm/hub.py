"""Models on the Hugging Face hub. This is the only module that talks to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from lacpd_bench import BenchError, note, settings
from lacpd_plugins.detectors.lm.digests import digest_of, recall, remember

# Weights, configuration and tokenizer: never Python files or pickles.
MODEL_FILES = ("*.safetensors", "*.json", "*.model", "merges.txt", "vocab.txt")
_COMMIT = re.compile(r"[0-9a-f]{40}")
_TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class HubSource:
    name: str
    repository: str
    revision: str | None
    patterns: tuple[str, ...]

    def fingerprint(self) -> str:
        return digest_of([self.name, self._commit()])

    def fetch(self) -> Path:
        commit = self._commit()
        with suppress(FileNotFoundError):
            if path := self._snapshot(commit, local_files_only=True):
                return path
        with self._asking_the_hub():
            note(f"Downloading {self.name} from the Hugging Face hub.")
            path = self._snapshot(commit, local_files_only=False)
        if path is None:
            raise BenchError(
                f"{self.repository} on the hub has no {' or '.join(self._weights())}. Check the "
                "name. Pickled weights can run code and are never loaded: convert such a model "
                "with save_pretrained, and give its folder."
            )
        return path

    def _commit(self) -> str:
        """The commit that the revision stands for. The hub is asked only the first time."""
        revision = self.revision or "main"
        if _COMMIT.fullmatch(revision):
            return revision
        key = digest_of(["hub", self.repository, revision])
        remembered = recall(key)
        commit = self._commit_in_hub_cache(revision) or remembered or self._latest_commit(revision)
        return commit if commit == remembered else remember(key, commit)

    def _commit_in_hub_cache(self, revision: str) -> str | None:
        """What `hf download` or transformers last fetched, which is how a user updates a model."""
        with suppress(ImportError, OSError, ValueError):
            from huggingface_hub.constants import HF_HUB_CACHE

            folder = "--".join(["models", *self.repository.split("/")])
            commit = Path(HF_HUB_CACHE, folder, "refs", revision).read_text("ascii").strip()
            return commit if _COMMIT.fullmatch(commit) else None
        return None

    def _latest_commit(self, revision: str) -> str:
        from huggingface_hub import HfApi

        with self._asking_the_hub():
            info = HfApi().model_info(self.repository, revision=revision, timeout=_TIMEOUT_SECONDS)
        return str(info.sha)

    def _weights(self) -> list[str]:
        return [name for name in self.patterns if name.endswith((".safetensors", ".gguf"))]

    def _snapshot(self, commit: str, *, local_files_only: bool) -> Path | None:
        from huggingface_hub import snapshot_download

        folder = snapshot_download(
            self.repository,
            revision=commit,
            allow_patterns=list(self.patterns),
            ignore_patterns=["onnx/*", "original/*", "consolidated*"],
            local_files_only=local_files_only,
        )
        weights = next(Path(folder).glob(self._weights()[0]), None)
        return weights if weights is None or weights.suffix == ".gguf" else Path(folder)

    @contextmanager
    def _asking_the_hub(self) -> Iterator[None]:
        if settings().offline:
            raise BenchError(self._unreachable("--offline (and `segment`) forbids asking the hub"))
        try:
            yield
        except Exception as error:
            raise BenchError(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        from huggingface_hub import errors

        # A refused download is reported as a file missing from the cache, with its cause attached.
        causes = (error, error.__cause__)
        if any(isinstance(cause, errors.GatedRepoError) for cause in causes):
            return (
                f"{self.repository} is gated. Accept its licence at "
                f"https://huggingface.co/{self.repository}, then run `hf auth login` "
                "or set HF_TOKEN."
            )
        if isinstance(error, errors.RevisionNotFoundError):
            return f"{self.repository} has no revision '{self.revision}'. Check that option."
        if isinstance(error, errors.RepositoryNotFoundError | errors.HFValidationError):
            return (
                f"{self.name} is neither a path on this machine nor a public model on the hub. "
                "Check the name; for a private model, run `hf auth login` or set HF_TOKEN."
            )
        detail = str(error.__cause__ or error).strip().partition("\n")[0]
        return self._unreachable(f"getting it from the hub failed ({detail})")

    def _unreachable(self, reason: str) -> str:
        return (
            f"{self.name} is not on this machine, and {reason}. Run once with a network, or copy "
            f"the result of `hf download {self.repository} --local-dir DIR` here and give DIR in "
            "its place. The detector `ngram` needs no download."
        )

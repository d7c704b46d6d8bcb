"""Real documents without their text, so that the first run needs no download."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from lacpd_bench import Document
from lacpd_datasets.readers import read_documents

FILE = Path(__file__).with_name("demo.jsonl")

Source = Literal["claude-squad", "claude-wp", "claude-xsum", "claude-mixed", "alta", "roft-pilot"]


@dataclass(frozen=True)
class Demo:
    """Bundled labels and ngram scores of the Claude sets, claude-mixed, ALTA and RoFT's pilot."""

    source: Annotated[tuple[Source, ...], "keep only these sources, joined by +"] = ()
    path: Annotated[Path | None, "a file to read in place of the bundled one"] = None

    def documents(self) -> Iterator[Document]:
        for document in read_documents(self.path or FILE):
            if not self.source or document.condition in self.source:
                yield document

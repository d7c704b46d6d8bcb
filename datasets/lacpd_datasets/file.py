from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from lacpd_bench import Document
from lacpd_datasets.readers import read_documents


@dataclass(frozen=True)
class File:
    """Your own labelled documents: JSON Lines, JSON, CSV, TSV or xlsx."""

    path: Annotated[Path, "the file to read"]
    encoding: Annotated[str | None, "such as cp1250, where it cannot be detected"] = None

    def documents(self) -> Iterator[Document]:
        return read_documents(self.path, self.encoding)

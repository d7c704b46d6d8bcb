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

    def display_name(self) -> str:
        """The path, from the current folder where it is inside, however it was spelt."""
        whole, here = self.path.absolute(), Path.cwd()
        return str(whole.relative_to(here) if whole.is_relative_to(here) else self.path)

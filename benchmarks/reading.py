"""Time and memory of streaming native JSON Lines, beside a bare json.loads of each line.

Usage: python benchmarks/reading.py [DOCUMENTS...]. 700,000 documents need 2.3 GB of disk.
"""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

from lacpd_bench import load_dataset

SENTENCES = 30
SENTENCE = (
    "Sentence {} of this document runs to about a hundred characters, as they do in the news."
)


def write(file: Path, count: int) -> None:
    sentences = [SENTENCE.format(number) for number in range(SENTENCES)]
    rest = json.dumps({"sentences": sentences, "labels": "H" * 15 + "L" * 15})[1:]
    with file.open("w", encoding="utf-8") as stream:
        stream.writelines(f'{{"id": "document-{number}", {rest}\n' for number in range(count))


def measure(file: Path, count: int) -> str:
    start = time.process_time()
    assert sum(1 for _ in load_dataset(file).documents()) == count
    ours = time.process_time() - start
    with file.open(encoding="utf-8") as stream:
        for line in stream:
            json.loads(line)
    bare = time.process_time() - start - ours
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return f"| {count:,} | {ours:.1f} s | {bare:.1f} s | {megabytes:.0f} MB |"


def main() -> None:
    print("| Documents | Reader | Bare `json.loads` | Peak memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "documents.jsonl"
        for count in sorted(map(int, sys.argv[1:])) or [70_000, 700_000]:
            write(file, count)
            print(measure(file, count), flush=True)


if __name__ == "__main__":
    main()

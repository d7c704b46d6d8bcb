"""Make a detector's reference scores, on every set or on those named.

The sets are read from the data folder, LACPD_DATA_DIR, which `lacpd-bench data fetch` fills.
Scores go through a store, so an interrupted build resumes, and a second one scores nothing.
"""

import argparse
import sys
from pathlib import Path

import lacpd_bench
from lacpd_bench import BenchError, Document, Spec
from lacpd_bench.cli.terminal import reporting_to_terminal
from lacpd_bench.store import open_store
from lacpd_datasets.reference import files


def source(name: str) -> Spec:
    """The dataset that has the set's text."""
    if name != "roft-pilot":
        return Spec(name)
    return Spec("roft", {"path": str(lacpd_bench.settings().data_dir / "roft-pilot" / "pilot.csv")})


def documents(name: str) -> list[Document]:
    """The set's documents that a run uses, in order and with their text."""
    return [one for one in lacpd_bench.load_dataset(source(name)).documents() if len(one) > 1]


def build(name: str, detector: object, db: Path | None = None, tag: str | None = None) -> None:
    """Score a set with a detector's spec or object. `tag` names it, if not its own `SPEC@KEY`."""
    row = lacpd_bench.run(source(name), detector, "all-human", db=db)[0]
    with open_store(db) as store:
        trajectories = [document.trajectory for document in store.document_results(row)]
    tag = tag or f"{row.detector}@{row.provenance['detector_key']}"
    copies = [
        Document(one.id, one.labels, None, one.condition, one.family, trajectory, tag)
        for one, trajectory in zip(documents(name), trajectories, strict=True)
    ]
    scored = files.ScoredSet(row.data_digest, copies, row.leaked_sentences)
    files.write(name, Spec.parse(tag.rpartition("@")[0]).name, scored)
    print(f"{name}: {len(copies):,} documents, scored by {tag}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detector")
    parser.add_argument("sets", nargs="*", metavar="set", help=", ".join(files.SETS))
    parser.add_argument("--db", type=Path, help="the store; default: LACPD_DB, else lacpd.db")
    arguments = parser.parse_args()
    for name in set(arguments.sets) - set(files.SETS):
        parser.error(f"there is no set '{name}'. {lacpd_bench.suggest(name, files.SETS)}")
    with reporting_to_terminal():
        for name in arguments.sets or files.SETS:
            build(name, arguments.detector, arguments.db)


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"error: {error}")

"""Small files in each format that the readers take."""

import csv
import io
import json

import openpyxl

from lacpd_bench import Spec, letters, load_dataset


def read(path, dataset="file", **options):
    return list(load_dataset(Spec(dataset, {"path": str(path), **options})).documents())


def summary(documents):
    return [(document.id, letters(document.labels), document.sentences) for document in documents]


def written(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def as_jsonl(records):
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def as_xlsx(rows, adjust=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    adjust(book)
    book.save(content)
    return content.getvalue()

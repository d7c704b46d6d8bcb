"""From the files and folders that a user names to manuscripts."""

import io
import re
from pathlib import Path, PurePath

from lacpd_bench.errors import InputError
from lacpd_bench.feedback import note
from lacpd_bench.text.archives import check_unpacked_size
from lacpd_bench.text.decoding import decode_text
from lacpd_bench.text.layout import lay_out
from lacpd_bench.text.manuscript import Manuscript

SUFFIXES = (".txt", ".text", ".md", ".markdown", ".docx", ".pdf")

_WAY_OUT = "save it as text, Markdown, docx or PDF"
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old .doc file, or a Word file with a password",
    rb"\{\\rtf": "an RTF file",
    rb"(?s:PK\x03\x04.{26}mimetype)": "an OpenDocument or EPUB file",
    rb"(?i:(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html)\b)": "a web page",
}
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*")


def read_file(path: Path, encoding: str | None = None) -> Manuscript:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(path, None, f"cannot be read: {error.strerror}") from error
    return read_content(content, str(path), encoding)


def read_content(content: bytes, name: str, encoding: str | None = None) -> Manuscript:
    """The first bytes tell the format, so that standard input and misnamed files are read too."""
    suffix = PurePath(name).suffix.lower()
    for signature, description in _UNREADABLE.items():
        if re.match(signature, content):
            raise InputError(name, None, f"it is {description}; {_WAY_OUT}")
    if _PICTURE.match(content):
        raise InputError(name, None, "it is a picture or a scan; run it through OCR first")
    if content.startswith(b"%PDF-") or suffix == ".pdf":
        from lacpd_bench.text.pdf import read_pdf

        return read_pdf(content, name)
    if content.startswith(b"PK\x03\x04") or suffix == ".docx":
        from lacpd_bench.text.word import read_docx

        check_unpacked_size(io.BytesIO(content), name)
        return read_docx(content, name)
    return lay_out(decode_text(content, name, encoding))


def documents_in(folder: Path) -> list[Path]:
    """The documents at any depth, in order of name, but for hidden files and Word's lock files."""
    files = _visible_files(folder)
    documents = [file for file in files if file.suffix.lower() in SUFFIXES]
    if not documents:
        raise InputError(folder, None, f"the folder has no {', '.join(SUFFIXES)} file")
    if others := sorted(set(files) - set(documents)):
        examples = ", ".join(file.name for file in others[:3])
        note(f"{folder}: passed over {len(others):,} of other types, such as {examples}.")
    return documents


def _visible_files(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(folder, None, f"cannot be read: {error.strerror}") from error
    files: list[Path] = []
    for entry in entries:
        if entry.name.startswith((".", "~$")) or entry.name == "__MACOSX":
            continue
        if entry.is_dir() and not entry.is_symlink():
            files += _visible_files(entry)
        elif entry.is_file() or not entry.exists():  # A broken link is reported when it is read.
            files.append(entry)
    return files

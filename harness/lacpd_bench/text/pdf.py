"""The text layer of a PDF."""

import io
import logging

import pypdf
from pypdf.errors import FileNotDecryptedError

from lacpd_bench.errors import InputError
from lacpd_bench.text.layout import lay_out
from lacpd_bench.text.manuscript import Manuscript
from lacpd_bench.text.pages import running_text

# pypdf logs each flaw that it mends, which Python would print for want of a handler.
logging.getLogger("pypdf").addHandler(logging.NullHandler())

_FEWEST_WORDS_BESIDE_A_PICTURE = 12
_OCR = "run it through OCR first"


def read_pdf(content: bytes, name: str) -> Manuscript:
    pages = _open(content, name)
    texts: list[str] = []
    scanned: list[int] = []
    damaged: list[int] = []
    for number, page in enumerate(pages, 1):
        try:
            text = page.extract_text()
            # A scanner may stamp a few words on each picture.
            if len(text.split()) < _FEWEST_WORDS_BESIDE_A_PICTURE and len(page.images):
                scanned.append(number)
            texts.append(text)
        except MemoryError:
            raise
        except Exception:  # A malformed page raises almost anything.
            damaged.append(number)
    if len(damaged) == len(pages):
        raise InputError(name, None, "the PDF is damaged: no page of it can be read")
    if len(scanned) == len(texts) or not any(text.strip() for text in texts):
        raise InputError(name, None, f"the PDF has no text: it is scanned, or blank; {_OCR}")
    warnings = []
    if scanned:
        warnings.append(f"Scanned or only a picture, so not judged: {_listed(scanned)}.")
    if damaged:
        warnings.append(f"Damaged, so not judged: {_listed(damaged)}.")
    return lay_out(running_text(texts), tuple(warnings))


def _open(content: bytes, name: str) -> list[pypdf.PageObject]:
    try:
        # This tries the empty password, which opens a PDF that only restricts editing.
        return list(pypdf.PdfReader(io.BytesIO(content)).pages)
    except FileNotDecryptedError as error:
        cause = "the PDF is encrypted; save a copy without the password"
        raise InputError(name, None, cause) from error
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(name, None, "the PDF is damaged or cut short") from error


def _listed(pages: list[int]) -> str:
    more = f" and {len(pages) - 10} more" if len(pages) > 10 else ""
    return f"page{'s' * (len(pages) > 1)} {', '.join(map(str, pages[:10]))}{more}"

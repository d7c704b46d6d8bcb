import textwrap

import pytest

from lacpd_bench import InputError
from lacpd_bench.documents.readers import read_content
from lacpd_bench.documents.readers.pages import Line, running_text
from lacpd_bench.documents.sentences import select_sentences
from tests.harness.documents.samples import (
    PARAGRAPH,
    SCANNED_PAGE,
    SENTENCES,
    drawn,
    pdf_of,
    prose_of,
)

LINES = textwrap.wrap(PARAGRAPH, 44)


def read(content):
    return read_content(content, "essay.pdf")


def test_sentences_run_on_over_pages_without_their_heads_and_numbers():
    lines = ["An Old Map", *LINES]
    pages = [
        [f"Roe, Essay {number}", *lines[start : start + 4], f"Page {number} of 3"]
        for number, start in enumerate(range(0, len(lines), 4), 1)
    ]
    manuscript = read(pdf_of(*pages))
    assert prose_of(manuscript) == SENTENCES
    assert manuscript.text.startswith("An Old Map\n\nDr. Lee")


def test_lines_that_happen_to_recur_at_the_margin_are_kept():
    pages = [
        [*LINES, "Others have long thought so too (Roe et al.,", f"{year})."]
        for year in (2020, 2021)
    ]
    assert read(pdf_of(*pages)).text.split() == " ".join(pages[0] + pages[1]).split()


def test_a_repeated_paragraph_is_no_running_head():
    assert prose_of(read(pdf_of(LINES, LINES, LINES))) == SENTENCES * 3


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        ("an improve-\nment in fine offices", "an improvement in fine offices"),
        ("a self-\naware man", "a self-aware man"),
        ("a rule-\nbased way", "a rule-based way"),
        ("the Anglo-\nSaxon age", "the Anglo-Saxon age"),
        ("two-way or two-\nway", "two-way or two-way"),
        ("some thing, something, some-\nthing", "some thing, something, something"),
        ("both pre-\nand post-war", "both pre- and post-war"),
    ],
)
def test_hyphenation_is_undone(printed, meant):
    lines = [Line(text, 0, 100, -12 * row, 10) for row, text in enumerate(printed.split("\n"))]
    assert running_text([lines]) == meant


@pytest.mark.parametrize("page", [SCANNED_PAGE, [], SCANNED_PAGE + b"BT /F1 9 Tf (ScanApp) Tj ET"])
def test_a_scanned_pdf_is_said_to_be(page):
    with pytest.raises(InputError, match=r"essay\.pdf: .*scanned.*OCR"):
        read(pdf_of(page, page))


def test_one_scanned_page_is_a_warning():
    manuscript = read(pdf_of(LINES, SCANNED_PAGE))
    assert prose_of(manuscript) == SENTENCES
    assert manuscript.warnings == ("Scanned or only a picture, so not judged: page 2.",)


def test_one_damaged_page_is_a_warning():
    manuscript = read(pdf_of(LINES, b"BT (never closed"))
    assert prose_of(manuscript) == SENTENCES
    assert manuscript.warnings == ("Blank or damaged, so not judged: page 2.",)


@pytest.mark.parametrize("algorithm", ["RC4-128", "AES-128"])
def test_only_a_password_to_open_stops_the_reading(algorithm):
    with pytest.raises(InputError, match="encrypted"):
        read(pdf_of(LINES, user_password="secret", algorithm=algorithm))
    restricted = pdf_of(LINES, user_password="", owner_password="secret", algorithm=algorithm)
    assert prose_of(read(restricted)) == SENTENCES


@pytest.mark.parametrize("content", [b"", b"plain words", pdf_of(LINES)[:400]], ids=len)
def test_a_damaged_pdf_is_named(content):
    with pytest.raises(InputError, match=r"essay\.pdf: the PDF is damaged"):
        read(content)


def column(lines, x=72, top=740, size=11):
    return [(x, top - 14 * row, line, size) for row, line in enumerate(lines)]


@pytest.mark.parametrize("by_rows", [False, True])
@pytest.mark.parametrize("shift", [0, 8])
def test_two_columns_are_read_in_order(by_rows, shift):
    lines = textwrap.wrap(f"{PARAGRAPH} {PARAGRAPH}", 40)
    half = len(lines) // 2
    pieces = column(lines[:half]) + column(lines[half:], 330, 740 - shift)
    if by_rows:
        pieces.sort(key=lambda piece: -piece[1])
    title = (150, 770, "A Title That Runs Across Both Columns", 16)
    assert prose_of(read(pdf_of(drawn(title, *pieces)))) == SENTENCES * 2


@pytest.mark.parametrize("x", [40, 560])
@pytest.mark.parametrize("apart", [False, True])
def test_line_numbers_are_no_words(x, apart):
    pieces = column(LINES) + column(map(str, range(98, 98 + len(LINES))), x, size=7)
    if not apart:
        pieces.sort(key=lambda piece: (-piece[1], piece[0]))
    assert prose_of(read(pdf_of(drawn(*pieces)))) == SENTENCES


@pytest.mark.parametrize("x", [48, 400])
def test_one_line_number_is_told_by_its_place(x):
    pieces = sorted([*column(LINES), (x, column(LINES)[4][1], "5")], key=lambda p: (-p[1], p[0]))
    assert prose_of(read(pdf_of(drawn(*pieces)))) == SENTENCES


@pytest.mark.parametrize("shift", [0, 0.4])
def test_a_page_drawn_twice_is_read_once(shift):
    assert prose_of(read(pdf_of(drawn(*column(LINES), *column(LINES, 72 + shift))))) == SENTENCES


def test_a_footnote_and_a_head_do_not_enter_a_sentence():
    first = drawn(*column(LINES[:5]), (72, 80, "1 It is a note, and no more.", 8))
    second = drawn((480, 770, "Roe 2"), *column(LINES[5:]))
    assert prose_of(read(pdf_of(first, second))) == SENTENCES


def test_a_scan_with_a_stamped_line_is_said_to_be_one():
    stamp = drawn((40, 20, "This copy was made by the town library on 4 May for one reader alone."))
    for pages in ([SCANNED_PAGE + stamp], [SCANNED_PAGE + stamp, LINES]):
        manuscript = read(pdf_of(*pages))
        assert manuscript.warnings == ("Scanned or only a picture, so not judged: page 1.",)
        assert "library" not in manuscript.text


def test_a_textbook_keeps_its_spaces(shared_data):
    sentences = prose_of(read((shared_data / "files" / "glued-words.pdf").read_bytes()))
    assert len(sentences) == 20
    assert max(len(word) for sentence in sentences for word in sentence.split()) < 16


def test_a_raised_mark_is_told_by_its_size():
    mark = b"/F1 7 Tf 4 Ts (2) Tj /F1 11 Tf 0 Ts"
    page = b"BT /F1 11 Tf 72 740 Td (We saw maps) Tj " + mark + b" ( in mp3.) Tj ET"
    assert prose_of(read(pdf_of(page))) == ["We saw maps in mp3."]


def test_a_raised_mark_may_follow_a_space_and_list_several():
    mark = b"/F1 7 Tf 4 Ts ( 2;3) Tj /F1 11 Tf 0 Ts"
    page = b"BT /F1 11 Tf 72 740 Td (We saw maps) Tj %b ( of 4 towns.) Tj %b ET" % (mark, mark)
    assert prose_of(read(pdf_of(page))) == ["We saw maps of 4 towns."]


@pytest.mark.parametrize(
    "printed",
    ["The o\x1ece is \x10\x1cne\x11 and \x1dat.", "The o\x0ece is “\x0cne” and \rat."],
)
def test_the_ligatures_of_texs_bitmap_fonts_are_restored(printed):
    assert prose_of(read(pdf_of([printed]))) == ["The office is “fine” and flat."]


def test_the_symbols_of_a_formula_are_neither_ligatures_nor_a_disguise():
    chosen = select_sentences(read(pdf_of([*LINES, "It is \x12x\x13 or \x14y\x15."])), "a.pdf")
    assert (chosen.sentences[-1].prose, chosen.warnings) == ("It is x or y.", ())


def test_an_accent_that_was_drawn_apart_goes_on_its_letter():
    lines = ["M¨uller´s caf´e is in Li`ege (Sch¨on 1999)."]
    assert prose_of(read(pdf_of(lines))) == ["Müller´s café is in Liège."]


def test_a_running_head_may_be_in_lower_case():
    pages = [drawn((72, 780, f"old maps {n}"), *column(LINES)) for n in range(3)]
    assert prose_of(read(pdf_of(*pages))) == SENTENCES * 3


def test_a_slanted_watermark_loses_no_line():
    watermark = b"BT /F1 80 Tf .7 .7 -.7 .7 150 300 Tm (DRAFT) Tj ET\n"
    page = watermark + drawn(*column(LINES), (300, 60, "1"))
    assert prose_of(read(pdf_of(page))) == SENTENCES


def test_a_caption_is_not_judged_but_a_sentence_about_a_figure_is():
    pieces = [(72, 400, "Table 1: Maps by town."), (72, 300, "Figure 3.1 shows the rest.")]
    page = drawn(*column(LINES), *pieces)
    assert prose_of(read(pdf_of(page))) == [*SENTENCES, "Figure 3.1 shows the rest."]


def test_a_narrow_column_breaks_words_at_any_syllable():
    lines = ["They navi-", "gate and fos-", "ter an un-", "certain suc-", "cess."] * 2
    assert prose_of(read(pdf_of(lines))) == ["They navigate and foster an uncertain success."] * 2

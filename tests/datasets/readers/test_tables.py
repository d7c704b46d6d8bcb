import pytest

from lacpd_bench import InputError
from tests.datasets.samples import as_csv, as_xlsx, read, summary, written

HEADER = ["document", "sentence", "label"]
SENTENCES = ("The café opened, at last.", '"Naïve," she said; he agreed.', "=SUM(A1) costs £5.")
BODY = [
    [7, SENTENCES[0], "human"],
    [7, SENTENCES[1], "AI"],
    ["b", SENTENCES[2], 1],
    ["b", "No.", 0],
]
ROWS = [HEADER, *BODY]
CLEAN = [("7", "HL", SENTENCES[:2]), ("b", "LH", (SENTENCES[2], "No."))]
SHAPES = {
    "clean": ROWS,
    "title": [["Essays, marked; 2026"], [], *ROWS],
    "case": [[" Document", "SENTENCE ", "Label"], *BODY],
    "names": [["Doc ID", "text", "labels"], *BODY],
    "order": [row[::-1] for row in ROWS],
    "empty rows": [HEADER, ["", "", ""], BODY[0], [], *BODY[1:], ["", "", ""]],
    "margins": [["", *row, "", ""] for row in ROWS],
    "more columns": [[*HEADER, "notes"], *BODY],
    "joined": [*ROWS[:3], HEADER, *ROWS[3:]],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("separator", ",;\t|")
def test_shapes_of_delimited_files(tmp_path, shape, separator):
    text = as_csv(SHAPES[shape], delimiter=separator)
    assert summary(read(written(tmp_path / "d.csv", text))) == CLEAN


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_of_workbooks(tmp_path, shape):
    rows = [[c.replace("=", "") if isinstance(c, str) else c for c in row] for row in SHAPES[shape]]
    expected = [CLEAN[0], ("b", "LH", (SENTENCES[2][1:], "No."))]
    assert summary(read(written(tmp_path / "d.xlsx", as_xlsx(rows)))) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_excel_saves_it(tmp_path, encoding):
    text = "sep=;\r\n" + as_csv(ROWS, delimiter=";", lineterminator="\r\n")
    assert summary(read(written(tmp_path / "d.txt", text, encoding))) == CLEAN


def test_the_encoding_option(tmp_path):
    file = written(tmp_path / "d.csv", as_csv([HEADER, ["a", "Dvořák", "H"]]), "cp1250")
    with pytest.raises(InputError, match="'Dvořák' in cp1250"):
        read(file)
    assert read(file, encoding="cp1250")[0].sentences == ("Dvořák",)


@pytest.mark.parametrize("sentences", [('"Go," I said.', '"No."'), ('"We left.', 'It rained."')])
def test_tabs_with_bare_quotes(tmp_path, sentences):
    text = "document\tsentence\tlabel\n" + "".join(f"a\t{s}\tH\n" for s in sentences)
    assert summary(read(written(tmp_path / "d.tsv", text))) == [("a", "HH", sentences)]


@pytest.mark.parametrize(
    "scores",
    [("-0.125", "1234.5"), ("-0,125", "1234,5"), ("−,125", "1.234,50"), ("-1.25E-1", "1,234.5")],
)
def test_decimal_marks(tmp_path, scores):
    rows = [["document", "label", "score", "length", "condition", "family"]]
    rows += [["a", "H", scores[0], "3,0", "B1", "f"], ["a", "L", scores[1], "1.200", "", ""]]
    (document,) = read(written(tmp_path / "d.csv", as_csv(rows, delimiter=";")))
    assert document.trajectory.scores.tolist() == [-0.125, 1234.5]
    assert document.trajectory.lengths.tolist() == [3, 1200]
    assert (document.sentences, document.condition, document.family) == (None, "B1", "f")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,Two.,robot,1,1", "unknown label 'robot'"),
        ("b,Two.,,1,1", "unknown label ''"),
        ("b,,H,1,1", "the sentence is empty"),
        (",Two.,H,1,1", "names no document"),
        ("b,Two, or three.,H,1,1", "6 cells but the header 5"),
        ('b,"Two.,H,1,1', "quotation mark is not closed"),
        ("b,Two.,H,NaN,1", "score 'NaN' is not a finite number"),
        ("b,Two.,H,,1", "score '' is not a finite number"),
        ('b,Two.,H,"1,234",1', "'1,234' is ambiguous beside '0.5'"),
        ("b,Two.,H,1,1.000", "length '1.000' is ambiguous"),
        ("b,Two.,H,1,1.5", "length '1.5' is not a whole number"),
        ("b,Two.,H,1,", "only some"),
        ("a,Two.,H,1,1", "'a' is repeated from line 2"),
    ],
)
def test_a_fault_names_the_file_and_the_line(tmp_path, row, cause):
    text = f'document,sentence,label,score,length\na,"Two\nlines.",H,0.5,1\nb,One.,H,1,1\n{row}\n'
    with pytest.raises(InputError, match=rf"d\.csv, line 5: .*{cause}"):
        read(written(tmp_path / "d.csv", text))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("document;sentence;author", "lacks label"),
        ("document,sentence,label,Label", "'label' occurs twice"),
        ("prompt_body,gen_body,true_boundary_index", "roft:path"),
        ("document,sentence,label", "holds no documents"),
    ],
)
def test_a_bad_header(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        read(written(tmp_path / "d.csv", header))


def test_a_fault_in_a_workbook_names_the_sheet_and_the_row(tmp_path):
    file = written(tmp_path / "d.xlsx", as_xlsx([[], [], HEADER, ["a", "One.", "robot"]]))
    with pytest.raises(InputError, match="sheet 'Sheet', row 4: unknown label"):
        read(file)


def test_merged_cells_and_several_sheets(tmp_path, caplog):
    def adjust(book):
        book.active.merge_cells("B3:B4")
        book.create_sheet("Notes", 0).append(["Read me"])
        for name in ("More", "Old"):
            book.create_sheet(name).append(HEADER)
            book[name].append([name, "Three.", "L"])
        book["Old"].sheet_state = "hidden"

    rows = [[], [None, *HEADER], [None, "a", "One.", "H"], [None, None, "Two.", "L"]]
    caplog.set_level("INFO")
    documents = read(written(tmp_path / "d.xlsx", as_xlsx(rows, adjust)))
    assert summary(documents) == [("a", "HL", ("One.", "Two.")), ("More", "L", ("Three.",))]
    assert "'Notes' lacks the columns" in caplog.text
    assert "hidden sheet 'Old'" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [(as_xlsx(ROWS)[:900], "damaged"), (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls")],
    ids=["cut", "xls"],
)
def test_an_unreadable_workbook(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(written(tmp_path / "d.xlsx", content))


def test_sentence_numbers_are_not_read_as_the_text(tmp_path):
    rows = [["document", "sentence", "text", "label"], ["a", 1, "It rained.", "H"]]
    with pytest.raises(InputError, match=r"line 2.*'sentence' holds a number"):
        read(written(tmp_path / "own.csv", as_csv(rows)))

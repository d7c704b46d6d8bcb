"""How a text was saved does not change the verdict."""

import json
import re
import textwrap
from itertools import count

import pytest

from lacpd_bench import Document, segment, split_sentences
from lacpd_bench.documents.marking import as_prose
from lacpd_bench.documents.readers import read_file
from lacpd_bench.documents.readers.plain import read_plain
from lacpd_bench.documents.sentences import select_sentences
from tests.harness.documents.samples import CLEAN, PARAGRAPH, SAVED, SENTENCES, prose_of

NINE = [CLEAN[start:end] for start, end in split_sentences(CLEAN)]
DISGUISED = {
    "invisible-marks.txt": "75 invisible characters",
    "look-alikes.txt": "22 look-alike letters",
}
FORMS = sorted({path.name for path in SAVED.iterdir()} - {"inline-equation.docx"})


def judged(text):
    return prose_of(read_plain(text))


def selected(text):
    return select_sentences(read_plain(text), "sample")


def wrapped(text, width=70):
    paragraphs = text.strip().split("\n\n")
    return "\n\n".join(textwrap.fill(paragraph, width) for paragraph in paragraphs).split("\n")


@pytest.mark.parametrize("name", FORMS)
def test_each_saved_form_gets_the_clean_verdict(name):
    marked, clean = segment(SAVED / name), segment(CLEAN)
    assert [s[2:] for s in marked.sentences] == [s[2:] for s in clean.sentences]
    assert len(marked.sentences) == 9
    assert len(marked.warnings) == 1 + (name in DISGUISED)
    assert DISGUISED.get(name, "not proof") in marked.warnings[0]


def test_offsets_point_into_the_text_as_saved():
    for name in ["cited-author-year.txt", "cited-brackets.txt", "invisible-marks.txt"]:
        marked = segment(SAVED / name)
        pieces = [marked.text[s.start : s.end] for s in marked.sentences]
        assert " ".join(pieces).split() == marked.text.split()


def test_an_equation_leaves_no_hole():
    manuscript = read_file(SAVED / "inline-equation.docx")
    assert prose_of(manuscript) == ["The yield doubles when x=2 and falls after that."]


@pytest.mark.parametrize(
    "ending",
    [
        *(" (Lee 2020).", " (Lee et al., 2020a, pp. 4–7; van der Berg & O'Neil, 1999)."),
        *(" (see, e.g., Lee, 2020: 14).", " (World Health Organization [WHO], n.d.).", " (p. 4)."),
        *(" (Lee 45).", " (Lee and Kim 45-47).", ' ("Old Maps" 3).', " (ibid., 4).", " (#)."),
        *(". (Lee, 2020)", " [Lee et al. 2020].", " [#].", "[#].", " [#, 12–14].", " [#], [12]."),
        *(".[#][12]", ". [#]", " [#, p. 4].", " [Lee20].", ".[a]", ".[citation needed]", ".[^n#]"),
        *(".[@lee2020]", " [see @lee, p. 3; @kim].", ".^[A note. Or two.]", ".<sup>#</sup>"),
        *(".#", ".#,12", ".#–14", "#.", ". #", ".¹²", "³.", ".¹⁻³", ".†", ".^#^", "~\\cite{lee}."),
        *(".[[#]](https://a.org/b.C)", " ([a.org](https://a.org/b)).", "【4:0†source】."),
        *(" {Lee, 2020 #12}.", ". :contentReference[oaicite:0]{index=0}", " [cite: #]."),
        *(" (for a review, see Lee, 2020, Table 2).", " (Lee 2020, 12n4; but see Kim, n.d.-a)."),
        *(" (Lee [1950] 2020).", " (LEE; KIM, 2020).", " (Source: BBC, 2020).", " (Lee)."),
        *(" (Lee et al., submitted).", ' ("Old Maps").', ". (Lee 45)", " (refs 4, 5).", " [S#]."),
        *(" (doi:10.1000/a1).", " [lee2020maps].", ".[#]: 23", ".[when?]", ".[page needed]", ".①"),
        *(".<ref>Lee 2020</ref>", ".<ref name=a />", ".\\footnote{See it.}"),
    ],
)
@pytest.mark.parametrize("width", [999, 61])
def test_any_style_of_citing_is_left_out(ending, width):
    numbers = count(1)
    cited = re.sub(r"\.", lambda _: re.sub(r"#(?!12)", str(next(numbers)), ending), CLEAN)
    lines = [textwrap.fill(p, width, break_on_hyphens=False) for p in cited.split("\n\n")]
    assert judged("\n\n".join(lines)) == NINE


@pytest.mark.parametrize(
    ("saved", "meant"),
    [
        ("Lee et al. (2020) disagree.", "Lee et al. disagree."),
        ("Lee (2020) argues that maps,3 like us,⁴ age.", "Lee argues that maps, like us, age."),
        ('He called it "a map." (Lee 4).', 'He called it "a map."'),
        ("Lee, A. (2020) argues that maps age.", "Lee, A. argues that maps age."),
        ('"IS IT SO?" SHE ASKED.', '"Is it so?" she asked.'),
        ("It closed in 1999.¹", "It closed in 1999."),
    ],
)
def test_a_citation_inside_a_sentence_is_left_out(saved, meant):
    assert judged(saved) == [meant]


@pytest.mark.parametrize(
    "sentence",
    [
        "Jaws (1975) frightened Ann Lee (born 1950) and her aunt (1914–1998).",
        "The rate rose (Figure 3), then fell (see Table 2) in one month (January 2001).",
        "It covers 3 km² or 10⁶ cells, and E = mc² holds for x[1] in [0, 1].",
        "As shown in [3], version 2.5 costs $3.50, and Fig.3 Shows it.",
        'He said that "[t]he map [sic] was old" (and so it was).',
        "Yılmaz gave 5 μg of TNFα, NF-κB and IFNγ, where α and ρ are small.",
        "The sign said привет, and under it ο καιρός, which we could not read.",
        "However, J. K. Rowling wrote it in 1997.",
        "Finally, Paris.",
        "She left for the capital (Paris).",
        "Her aunt (who died in Paris, 1998) wrote to a charity (RSPB) and to the state (UK).",
        "Ms. Lee asked Profs. Kim and Roe to choose ① or ②.",
        "GET OUT OF MY HOUSE!",
        "NASA and the BBC met in the USA.",
    ],
)
def test_ordinary_prose_is_left_alone(sentence):
    chosen = selected(f"{PARAGRAPH}\n\n{sentence}\n\n{PARAGRAPH}")
    assert [found.prose for found in chosen.sentences] == [*SENTENCES, sentence, *SENTENCES]
    assert chosen.warnings == ()


@pytest.mark.parametrize("mark", "\u200b\u200d\u202e\u2063\ufe0f\xad\u034f\u180e\U000e0041\x00")
def test_any_invisible_character_is_undone_and_counted(mark):
    chosen = selected(CLEAN.replace("e", f"e{mark}").replace(".", f".{mark}"))
    assert [sentence.prose for sentence in chosen.sentences] == NINE
    assert f"{CLEAN.count('e') + 9} invisible characters" in chosen.warnings[0]


@pytest.mark.parametrize(
    ("latin", "drawn"),
    [
        ("aeopcxyiCTHB", "аеорсхуіСТНВ"),
        ("oavTB", "οανΤΒ"),
        ("ngh", "ոɡһ"),
        ("aet", "ａｅｔ"),
        ("aet", "𝐚𝐞𝐭"),
    ],
)
def test_any_look_alike_is_undone_and_counted(latin, drawn):
    chosen = selected(CLEAN.translate(str.maketrans(latin, drawn)))
    assert [sentence.prose for sentence in chosen.sentences] == NINE
    assert f"{sum(map(CLEAN.count, latin))} look-alike letters" in chosen.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Поезд ушёл без нас, а с ним и все вещи. Мы ждали у кассы, но Google не помог. " * 5,
        "Το τρένο έφυγε χωρίς εμάς και ο καιρός ήταν κακός. " * 5,
    ],
)
def test_real_russian_and_greek_are_no_disguise(text):
    assert selected(text).warnings == ("The text is not English, and only English can be judged.",)


def test_formulas_are_no_disguise():
    formulas = "We take the weight wℓmaxt at lag ℓ, and argmaxν of σ over ℝ, for α =\u0338 ρ."
    chosen = selected(f"{CLEAN}\n{formulas}")
    assert chosen.warnings == ()
    assert "argmaxν of σ over R, for α = ρ" in chosen.sentences[-1].prose


def test_emoji_and_odd_spaces_raise_no_alarm():
    assert selected(f"{CLEAN} We ❤️ our 👩‍👩‍👧.".replace(" ", "\u2009")).warnings == ()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: "\n".join(wrapped(text.upper())),
        lambda text: " ".join(word[0].upper() + word[1:] for word in text.split(" ")),
        lambda text: "\r\r\n".join(wrapped(text)),
        lambda text: "\n\n\n".join(filter(None, wrapped(text, 40))),
        lambda text: "\n".join(f"{n}. {line}" for n, line in enumerate(wrapped(text), 1)),
        lambda text: "\n".join(f"({n}) {line}" for n, line in enumerate(wrapped(text, 40), 1)),
        lambda text: "\n".join(f"[{n}] {line}" for n, line in enumerate(wrapped(text, 40), 1)),
        lambda text: "\n".join(f"L{n} {line}" for n, line in enumerate(wrapped(text), 1)),
        lambda text: "\n".join(f"{n:03}\t{line}" for n, line in enumerate(wrapped(text), 98)),
        lambda text: "\n".join(f"{line:72}{n}" for n, line in enumerate(wrapped(text), 1)),
        lambda text: "\n".join(f"{n}\n{s}" for n, s in enumerate(filter(None, wrapped(text)), 1)),
        lambda text: "\n\n".join(f"{n} {s}" for n, s in enumerate(filter(None, wrapped(text)), 1)),
        lambda text: "\n".join(
            f"{'' if n % 5 else n:3} {line}" for n, line in enumerate(wrapped(text, 50), 1)
        ),
        lambda text: text.replace("ing c", "-\ning c").replace("long-", "long-\n"),
        lambda text: "\n".join(wrapped(text)).replace("within\n", "within\n\n2\n\n\f"),
        lambda text: text.replace("\n\n", "\n~~~\n"),
        lambda text: text.replace("\n\n", "\noOo\n"),
        lambda text: text.replace("\n\n", "\n\nxxx\n\n"),
        lambda text: text.replace(". T", f". ![A map.](data:image/png;base64,{'Ab/+' * 9999}) T"),
        lambda text: text.replace("fi", "ﬁ").replace("-", "\u2011").replace(" ", "\xa0"),
    ],
)
def test_the_layout_changes_nothing(save):
    assert judged(save(CLEAN)) == NINE


def test_text_that_was_decoded_wrongly_once_is_restored():
    assert judged("The café didn’t close.".encode().decode("cp1252")) == ["The café didn’t close."]


ENTRIES = [
    "Lee, A., & Kim, B. C. (2020). Why old maps are wrong. Journal of Maps, 12(3), 45-67.",
    "Lee, A. (2020) 'Why old maps are wrong', Journal of Maps, 12(3), pp. 45-67.",
    'Lee, Ann. "Why Old Maps Are Wrong." Journal of Maps, vol. 12, no. 3, 2020, pp. 45-67.',
    "Lee, Ann, and Bo Kim. The Ways of Old Maps. London: Ink Press, 2020.",
    "1. Lee A, Kim BC. Why old maps are wrong. J Maps. 2020;12(3):45-67.",
    '[1] A. Lee and B. Kim, "Why old maps are wrong," J. Maps, vol. 12, pp. 45-67, 2020.',
    "Ann Lee and Bo Kim. 2020. Why old maps are wrong. In Proceedings of Maps, pp. 1-9.",
    "Board of Maps. (n.d.). Why old maps are wrong. Retrieved from https://a.org/maps",
]
DATED = "The war began in 1914, and it changed everything."


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_a_reference_is_told_by_its_shape(entry, gap):
    listed = gap.join([textwrap.fill(entry, 60, subsequent_indent="    ")] * 3)
    assert judged(f"{CLEAN}\n{listed}\n\n{DATED}") == [*NINE, DATED]


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Sources:\n",
            "Work Cited\n\n",
            "Reference\n",
            "**CITATIONS**\n\n",
            "## Further reading\n",
        ),
        *("VII. List of References\n\n", "Bibliography\n\nRoe 7\n\n", "Sources consulted: "),
    ],
)
def test_any_heading_opens_a_list_that_may_be_longer_than_the_text(heading):
    entries = "The map book, by Ann Lee\n\nOld Maps. Ink Press.\n\nwww.a.org/maps\n\n" * 30
    chosen = selected(f"{CLEAN}\n{heading}{entries}The 2020 survey\n\n{DATED}")
    assert [sentence.prose for sentence in chosen.sentences] == [*NINE, DATED]
    assert chosen.can_be_judged


def test_prose_under_a_heading_of_sources_is_judged():
    assert judged(f"Sources\n\n{DATED}\n\n{CLEAN}") == [DATED, *NINE]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (re.sub(r"(?<=\w) (?=\w)", "", CLEAN), "words run together"),
        (" ".join(CLEAN.replace("\n", "")), "broken into letters"),
        (CLEAN.replace("e", "\ufffd"), "characters are lost"),
        (
            CLEAN + "\nRow 12: 4.51, 77.2, 0.003, 18.9, 2020-01-04, 12:00:01, OK.\n" * 30,
            "not prose",
        ),
    ],
)
def test_a_doubtful_reading_marks_nothing(text, reason):
    marked = segment(text, segmenter="all-llm")
    assert reason in marked.warnings[0]
    assert (marked.judged, marked.spans) == (False, ())


def test_one_glued_sentence_is_left_out_with_a_warning():
    chosen = selected(f"{CLEAN}\n{NINE[0].replace(' ', '')}")
    assert [sentence.prose for sentence in chosen.sentences] == NINE
    assert chosen.warnings == ("Not judged, because words run together: 1 sentence.",)


@pytest.mark.parametrize("name", [name for name in FORMS if name.endswith(".txt")])
def test_texts_to_fit_on_go_through_the_same_step(name):
    text = (SAVED / name).read_text(encoding="utf-8")
    sentences = [text[start:end] for start, end in split_sentences(text)]
    assert list(as_prose(Document("a", "H" * len(sentences), sentences)).sentences) == NINE


def test_labels_follow_their_sentences():
    document = as_prose(Document("a", "HHL", ["Title", "It is.1 So it is.2", "We left [3]."]))
    assert document.sentences == ("It is.", "So it is.", "We left.")
    assert document.labels.tolist() == [0, 0, 1]


def test_no_sentence_by_a_pupil_or_a_learner_is_lost(shared_data):
    for name in ("toefl", "hewlett"):
        for line in (shared_data / "human" / f"{name}.jsonl").read_text("utf-8").splitlines():
            text = json.loads(line)["text"]
            chosen = selected(text)
            assert sum(len(found.prose) for found in chosen.sentences) > 0.9 * len(text)
            assert all("too short" in warning for warning in chosen.warnings)

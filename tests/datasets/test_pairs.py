import json

import pytest

from lacpd_bench import InputError, UsageError, letters, load_dataset, use_settings
from lacpd_datasets.pairs import Pairs
from lacpd_datasets.pairs.cleaning import plain_text, sentences_of

HUMAN = "The ferry left at nine. Nobody on the quay waved to it."
LLM = "Dawn painted the harbour gold. A quiet hope filled the air."
LLM_SENTENCES = ("Dawn painted the harbour gold.", "A quiet hope filled the air.")


def write(path, original, sampled, key="sampled", encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"original": original, key: sampled}), encoding=encoding)
    return path


def read(*paths, **options):
    return list(Pairs(paths, **options).documents())


@pytest.mark.parametrize("key", ["sampled", "rewritten", "Sampled"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pair_is_its_human_then_its_llm_sentences(tmp_path, key, encoding):
    (document,) = read(write(tmp_path / "news_gpt.raw_data.json", [HUMAN], [LLM], key, encoding))
    assert (document.id, document.condition) == ("news_gpt:1", "news")
    assert letters(document.labels) == "HHLL"
    assert document.sentences[2:] == LLM_SENTENCES


@pytest.mark.parametrize(
    "sampled",
    [
        f"Here's the essay:\n\n{LLM}",
        f"Sure! Here is a more lively version of your text: {LLM}",
        f"Title: The Ferry\n\n{LLM}",
        f"# The Ferry\n{LLM}",
        f"**The Ferry.**\n{LLM}",
        f"[ WP ] {LLM}",
        f"The ferry left at nine. {LLM}",
        f"{LLM} And then the",
        f"{LLM}\n\nLet me know if you need more.",
        "Dawn  painted the **harbour** gold .\\n\\nA *quiet* hope\nfilled\xa0the air.",
        "- Dawn painted the harbour gold.\n- A quiet hope filled the air.",
        "Dawn painted the harbour gold.<br /><br />A quiet hope filled the air.",
    ],
)
def test_layout_preambles_and_copies_leave_no_trace(tmp_path, sampled):
    (document,) = read(write(tmp_path / "a.json", [HUMAN], [sampled]))
    assert document.sentences[2:] == LLM_SENTENCES


@pytest.mark.parametrize(
    "text",
    [
        "“It isn’t mine,” I said.",
        "\x93It isn\x92t mine,\x94 I said.",
        "``It is n't mine ,'' I said .",
    ],
)
def test_typography_is_made_plain(text):
    assert sentences_of(plain_text(text)) == ['"It isn\'t mine," I said.']


def test_prose_that_only_resembles_a_preamble_stays():
    text = "Here is what she told me: the ferry had gone."
    assert sentences_of(plain_text(text)) == [text]


def test_one_sentence_pairs_need_no_full_stop(tmp_path):
    (document,) = read(write(tmp_path / "a.json", ["The ferry left"], ["The ferry has departed"]))
    assert document.sentences == ("The ferry left", "The ferry has departed")


def test_max_copied_decides_how_close_a_rewrite_may_be(tmp_path):
    file = write(tmp_path / "a.json", [HUMAN], ["Nobody on the quay waved to her."])
    assert read(file) == []
    assert len(read(file, max_copied=0.9)) == 1


def test_one_human_text_cut_at_two_lengths_is_one_family(tmp_path):
    text = f"{HUMAN} The gulls went with it as far as the bar. Then they too turned back."
    write(tmp_path / "x" / "a.json", [text], [LLM])
    write(tmp_path / "y" / "a.json", [text[:-12], "Rain fell."], [LLM, LLM])
    first, second, other = read(tmp_path, tmp_path / "x" / "a.json")
    assert first.family == second.family != other.family
    assert len({first.id, second.id, other.id}) == 3


def test_the_splits_share_no_family_and_lose_none(tmp_path):
    texts = [f"Boat {number} left." for number in range(200)] * 2
    file = write(tmp_path / "a.json", texts, [LLM] * 400)
    train, test = ({item.family for item in read(file, split=name)} for name in ("train", "test"))
    assert not train & test
    assert len(train | test) == 200
    assert 25 <= len(test) <= 55


def test_the_data_folder_is_the_default(tmp_path):
    with use_settings(data_dir=tmp_path):
        with pytest.raises(InputError, match="pairs:path="):
            read()
        write(tmp_path / "pairs" / "a.raw_data.json", [HUMAN], [LLM])
        (tmp_path / "pairs" / "a.args.json").write_text("{}")
        assert len(read()) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "one JSON object"),
        ("[1, 2]", "one JSON object"),
        ('{"original": ["a"]}', 'no list "sampled"'),
        ('{"original": ["a"], "sampled": []}', "1 human but 0 LLM"),
        ('{"original": ["a", 7], "sampled": ["b", "c"]}', 'item 2 of "original"'),
        ('{"original": ["a"', "not valid JSON"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    with pytest.raises(InputError, match=rf"bad\.json.*{cause}"):
        read(tmp_path / "bad.json")


def test_a_bad_share_is_refused():
    with pytest.raises(UsageError, match="from 0 to 1"):
        load_dataset("pairs:max_copied=2")


def test_no_file_of_a_folder_is_passed_over_in_silence(tmp_path, caplog):
    caplog.set_level("INFO")
    for name in ("essay_pairs.json", "news.json"):
        write(tmp_path / name, [HUMAN], [LLM])
    assert len(read(tmp_path)) == 2
    write(tmp_path / "x.raw_data.json", [HUMAN], [LLM])
    assert len(read(tmp_path)) == 1
    assert "passed over 2 other" in caplog.text


def test_an_encoding_can_be_named(tmp_path):
    text = json.dumps({"original": ["Łódź is far."], "sampled": [LLM]}, ensure_ascii=False)
    (file := tmp_path / "own.json").write_text(text, encoding="cp1250")
    assert read(file, encoding="cp1250")[0].sentences[0] == "Łódź is far."

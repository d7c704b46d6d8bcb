import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lacpd_bench import InputError, UsageError, decode_text, read_blocks
from lacpd_bench.text import decoding

WESTERN = "The café was naïve — “really”, said Müller.\r\nIt costs £5.\r\n"
CROATIAN = "Jučer sam išao u trgovinu, kuća je čista."
GREEK = (
    "Χθες πήγα στο κατάστημα και αγόρασα φρέσκο ψωμί. "
    "Ο καιρός ήταν υπέροχος και περπατήσαμε στο πάρκο."
)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("text", [WESTERN, "Вчера я пошёл в магазин. 🙂\n"])
def test_unicode_needs_no_option(text, encoding, mark, caplog):
    assert decode_text((mark + text).encode(encoding), "f") == text
    assert not caplog.records


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", WESTERN),
        ("cp1252", "Größe und Übermut führen häufig zu Ärger, weiß der Bär."),
        ("cp1252", "L'été dernier, nous étions à la plage où ça a été très agréable."),
        ("cp1252", "Beyoncé met Müller in São Paulo and Malmö with Peña."),
        ("cp1250", "Wczoraj poszedłem do sklepu i kupiłem świeży chleb oraz mąkę."),
        ("cp1251", "Вчера я пошёл в магазин и купил свежий хлеб. Погода была прекрасная."),
        ("cp1253", GREEK),
    ],
)
def test_a_code_page_is_read_and_named(encoding, text, caplog):
    assert decode_text(text.encode(encoding), "f") == text
    assert f"read as {encoding}" in caplog.text


def test_quotes_and_dashes_are_no_guess(caplog):
    text = "“It’s fine” — really…"
    assert decode_text(text.encode("cp1252"), "f") == text
    assert not caplog.records


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", CROATIAN),
        ("cp1250", "Mr Dvořák said that the orchestra would play again."),
        ("cp1251", "He said привет and left."),
        ("cp1254", "Dün mağazaya gittim ve taze ekmek aldım."),
        ("mac_roman", "I don’t know."),
        ("cp850", "The café was naïve."),
    ],
)
def test_an_ambiguous_code_page_is_refused_until_named(encoding, text):
    with pytest.raises(InputError, match=r"f: .*ambiguous.*cp1252.*encoding option"):
        decode_text(text.encode(encoding), "f")
    assert decode_text(text.encode(encoding), "f", encoding) == text


def test_a_mark_wins_over_the_option():
    assert decode_text(WESTERN.encode("utf-16"), "f", "cp1251") == WESTERN
    assert decode_text(WESTERN.encode("utf-16-be"), "f", "UTF16") == WESTERN


@pytest.mark.parametrize("name", ["latin-99", "rot13", "zlib", "unicode_escape", "idna", "a\0"])
def test_only_text_encodings_are_taken(name):
    with pytest.raises(UsageError, match="Unknown encoding"):
        decode_text(b"text", "f", name)


def test_damaged_utf8_is_not_taken_for_a_code_page():
    with pytest.raises(InputError, match="f, line 3: byte 0xE9 is not valid utf-8"):
        decode_text(WESTERN.encode() + b"caf\xe9 au lait", "f")


def test_the_encoding_is_judged_by_text_deep_in_the_file(tmp_path):
    text = "plain\n" * 100_000 + "café\n"
    (file := tmp_path / "f").write_bytes(text.encode("cp1252"))
    assert "".join(read_blocks(file)) == text


@given(
    st.text("ab é🙂\r\n", max_size=40), st.sampled_from(["utf-8-sig", "utf-16"]), st.integers(4, 9)
)
def test_blocks_are_whole_lines_wherever_chunks_end(tmp_path_factory, text, encoding, chunk):
    (file := tmp_path_factory.getbasetemp() / "blocks").write_bytes(text.encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "_CHUNK_BYTES", chunk)
        blocks = list(read_blocks(file))
    assert "".join(blocks) == text.replace("\r\n", "\n").replace("\r", "\n")
    assert all(block.endswith("\n") for block in blocks[:-1])


def test_the_line_limit_counts_bytes_and_names_the_line(tmp_path, monkeypatch):
    monkeypatch.setenv("LACPD_MAX_LINE_BYTES", "10")
    (file := tmp_path / "f").write_bytes(("a\n" * 9 + "ééééé\nb").encode())
    assert "".join(read_blocks(file)).endswith("ééééé\nb")
    file.write_bytes(("a\n" * 9 + "éééééx\nb").encode())
    with pytest.raises(InputError, match=r"line 10: .*10 bytes; set LACPD_MAX_LINE_BYTES"):
        list(read_blocks(file))


@given(st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE]), st.binary(max_size=60))
def test_any_bytes_give_storable_text_or_a_message(mark, data):
    try:
        text = decode_text(mark + data, "f")
    except InputError as error:
        text = str(error)
    assert text.encode().decode() == text

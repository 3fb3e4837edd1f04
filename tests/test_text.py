import pytest

from arcwing.errors import InputError
from arcwing.text import decode, parse_number, read_text, tidy_name

TEXT = "name;lat\nMünchen Süd;48,1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_recognised_with_or_without_a_mark(encoding):
    assert decode(TEXT.replace("\n", "\r\n").encode(encoding), "file") == (TEXT, None)


def test_a_legacy_code_page_is_read_and_marked_as_a_guess():
    assert decode(TEXT.encode("cp1252"), "file") == (TEXT, "cp1252")


def test_one_stray_byte_does_not_spoil_the_other_accents():
    assert decode("Süd, Öst, ".encode() + "Wést".encode("cp1252"), "file")[0] == "Süd, Öst, Wést"


def test_a_name_loses_control_characters_and_composes_its_accents():
    assert tidy_name(" \x1b[32mSu\u0308d\x1b[0m\n\x07yard") == "Süd yard"


def test_a_named_code_page_is_no_guess():
    assert decode("Łódź".encode("cp1250"), "file", "cp1250") == ("Łódź", None)


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"PK\x03\x04\x14\x00\x08\x08 some more bytes", "file")


def test_a_file_past_its_limit_is_refused(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "big", limit=10)


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,5", None, 1.5),
        ("0,500", None, 0.5),
        ("1.500", None, 1.5),
        ("1.500", ",", 1500),
        ("1,500", ",", 1.5),
        ("1,500", ".", 1500),
        ("1.750.929,5", None, 1_750_929.5),
        ("1,750,929", None, 1_750_929),
        ("1\u00a0750\u00a0929,5", None, 1_750_929.5),
        ("\u22122.5E3", None, -2500),
    ],
)
def test_numbers_are_read_with_either_decimal_mark(text, decimal, number):
    assert parse_number(text, decimal) == number


@pytest.mark.parametrize("text", ["1,500", "nan", "inf", "1e999", "", "1.2.3", "1_000"])
def test_what_is_ambiguous_or_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"could be|not a number"):
        parse_number(text)

import pytest

from aqds import InputError
from aqds.planning import read_links

CLEAN = "link,key_bits\nAB,6810000\nAÇ,901\n"


def read(tmp_path, content):
    path = tmp_path / "links.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_links(path)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n,,\n")),
        "Key per link, May\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("link,key_bits", '"LINK","Key Bits"'),
        "link,key_bits,km\nAB,6810000,120\nAÇ,901,15.74\n",
        CLEAN + "Total,6810901\n",
        "Key_Bits;note;Link\n6,81M;a, b;AB\n901;;AÇ\n",
    ],
)
def test_saved_forms_read_like_the_clean_one(tmp_path, content):
    assert read(tmp_path, content).key_bits == {"AB": 6810000, "AÇ": 901}


@pytest.mark.parametrize(
    "cell",
    [
        "6.81M",
        "6,81 M",
        "6.81e6",
        "6,81E+06",
        "6.81Mb",
        "6810k",
        "6,810,000",
        "6.810.000",
        "6 810 000",
        "6\xa0810\xa0000",
        "6'810'000",
        "6810000.0",
        "6.810.000,00",
        "68,10,000",
        "6.810M",
    ],
)
def test_ways_to_write_a_number(tmp_path, cell):
    assert read(tmp_path, f'link,key_bits\nAB,"{cell}"\nAC,1\n').key_bits["AB"] == 6810000


@pytest.mark.parametrize(
    "cell",
    ["31,143", "1.000", "6,810M", "", "-5", "nan", "12.5", "1,2,3", "5MB", "1e999", ".", "6 81"],
)
def test_an_ambiguous_or_bad_cell_is_named(tmp_path, cell):
    with pytest.raises(InputError, match="row 3, column key_bits"):
        read(tmp_path, f"link;key_bits\nAB;1\nAC;{cell}\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header row"),
        ("link,bits\nAB,1\nAC,2\n", "no header row"),
        ("link,key_bits\nAB,1\n", "at least two links"),
        ("link,key_bits\nAB,1\nAB,2\n", "row 3, column link"),
        ("link,key_bits\nAB,6,81M\nAC,2\n", "row 2, column key_bits"),
        ("link,key_bits,note\nAB,6,81M,\nAC,2,\n", "row 2, column key_bits"),
        ("link,key_bits,note\nAB,6,81M\nAC,2\n", "row 2, column key_bits"),
        ("link,key_bits,note\nAB,31,143\nAC,2\n", "row 2, column key_bits"),
        ("link,key_bits\nA\0,1\nAC,2\n", "not text"),
        (b"PK\x03\x04...", "spreadsheet"),
        (b"x" * (9 << 20), "limit"),
    ],
    ids=range(11),
)
def test_bad_tables(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)

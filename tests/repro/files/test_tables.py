from fractions import Fraction

import pytest

from repro.errors import InputError
from repro.files import tables
from repro.files.tables import read_table

CLEAN = "1.5,-2\n0.1,4e-3\n1200,0\n"
VALUES = [[Fraction(3, 2), -2], [Fraction(1, 10), Fraction(1, 250)], [1200, 0]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


SAME = {
    "clean": CLEAN,
    "no last newline": CLEAN.strip(),
    "header": "x1,x2\n" + CLEAN,
    "title": "Results; run 7, final\n\nx1,x2\n" + CLEAN,
    "padded title": "Results 2024,\n,\nx1,x2\n" + CLEAN,
    "comments": "# made by hand\n1.5,-2\n% 9,9\n0.1,4e-3\n1200,0\n",
    "blank rows": "\n1.5,-2\n\n,\n0.1,4e-3\n  \n1200,0\n\n",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "a;b\n1,5;-2\n0,1;4,0E-03\n1200;0\n",
    "grouped": "1,5;-2\n0,1;0,004\n1.200,00;0\n",
    "grouped in quotes": '1.5,-2\n0.1,4e-3\n"1,200",0\n',
    "decimal commas in quotes": '"1,5",-2\n"0,1","0,004"\n1200,0\n',
    "declared": "sep=;\n1,5;-2\n0,1;0,004\n1200;0\n",
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": "  1.5   -2\n  0.1 4D-3\n 1200    0\n",
    "comma and space": CLEAN.replace(",", ", "),
    "quoted": '"1.5","-2"\n"0.1","4e-3"\n"1200","0"\n',
    "margins": ",1.5,-2,\n,0.1,4e-3,\n,1200,0,\n",
    "typeset minus": CLEAN.replace("-2", "−2"),
    "pandas": ",0,1\n0,1.5,-2\n1,0.1,4e-3\n2,1200,0\n",
    "R": '"","V1","V2"\n"1",1.5,-2\n"2",0.1,4e-3\n"3",1200,0\n',
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "code page": ("Größe,Höhe\n" + CLEAN).encode("cp1252"),
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("variant", SAME)
def test_variants_give_the_exact_decimals(read, variant):
    assert read(SAME[variant]).data.fractions.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,4,5\n", "line 1: has 2 entries, but line 2 has 3"),
        ("1.5,2\n3,\n", "line 2, column 2: an empty cell"),
        ("1.5,abc\n3,4\n", "line 1, column 2: 'abc'"),
        ("abc,1.5\n3,4\n", "line 1, column 1: 'abc'"),
        ("abc,def,1.5\n3,4,5\n", "line 1, column 1: 'abc'"),
        ("1.5,2\ntotal,2\n", "line 2, column 1: 'total'"),
        ("a,b\n1.5,2\na,b\n3,4\n", "line 3"),
        *[(f"{bad}\n2\n3\n", "line 1") for bad in ("NaN", "NA", "#N/A", "#DIV/0!", "1.2.3", "O.5")],
        *[(f"{bad}\n2\n3\n", "line 1") for bad in ("5%", "1e99999", "-", '""', "5 kg")],
        ("about 1.5\n2\n", "line 1, column 1: 'about 1.5'"),
        ("a,b,c\n1.5,2,\n3,4,\n", "column 3: has a name but no numbers"),
        ("1,5;2.5\n", "another decimal mark"),
        ("1.234;2\n3;4\n", "may be 1.234 or 1234"),
        ("1,234\t2\n3\t4\n", "may be 1234 or 1.234"),
        ("1,5\n2\n", "line 1: 1,5 may be two columns or have a decimal comma"),
        ("0,1\n0.5,1.5\n2.5,3.5\n", "line 1: 0, 1, … may be a header"),
        (",a\n3,1.5\n7,2.5\n", "row labels"),
        ("a,b\n", "no row of numbers"),
        ("\n\n", "no row of numbers"),
        ("", "is empty"),
        (b"\x01\x02\x00\x03", "not text"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_nothing_is_dropped_or_guessed(read, content, message):
    with pytest.raises(InputError, match=r"table\.csv") as error:
        read(content)
    assert message in str(error.value)


def test_one_column_of_decimal_commas(read):
    assert read("1,5\n2,25\n").cells.tolist() == [["1", "5"], ["2", "25"]]
    with pytest.raises(InputError, match="put sep=; on the first line"):
        read("1,5\n2,25\n", vector=True)
    assert read("sep=;\n1,5\n2,25\n", vector=True).cells.tolist() == [["1.5"], ["2.25"]]
    assert read("1,05\n-0,25\n", vector=True).cells.tolist() == [["1.05"], ["-0.25"]]


@pytest.mark.parametrize("above", ["Column 1", 'Run 7 of 2024\n""\nb', "b (mg)"])
def test_one_column_below_a_title(read, above):
    assert read(f"{above}\n1.5\n2\n").cells.tolist() == [["1.5"], ["2"]]


def test_padded_integers_are_no_decimal_commas(read):
    assert read("01,02\n03,04\n").data.floats.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("header", ["x1,z1", "# x1,z1", '"x1", "z1"'])
def test_names_digits_and_lines_are_kept(read, header):
    table = read(f"{header}\n\n1.50,2E-3\n")
    assert table.names == ("x1", "z1")
    assert table.cells.tolist() == [["1.50", "2e-3"]]
    assert table.lines == (3,)


@pytest.mark.parametrize("delimiter", ", ")
def test_too_many_entries(read, monkeypatch, delimiter):
    monkeypatch.setattr(tables, "MAX_ENTRIES", 5)
    with pytest.raises(InputError, match="limit of 5 entries"):
        read(CLEAN.replace(",", delimiter))

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import repro
from repro.errors import InputError
from repro.files.arrays import read_array
from repro.files.reading import noting_remarks

CLEAN = "name,a,b,y\nAnn,1.5,-2,0.1\nBob,0.25,4e-3,1\nCy,1200,0,-3\n"
B = [[Fraction(3, 2), -2], [Fraction(1, 4), Fraction(1, 250)], [1200, 0]]
Y = [[Fraction(1, 10)], [1], [-3]]
FRAME = pd.DataFrame(
    {"name": ["A, Jr.", 'B "b"\nb', None], "a": [1.5, 0.25, 1200], "b": [-2, 4e-3, 0]}
).assign(y=[0.1, 1, -3], day=pd.date_range("2024-01-01", periods=3), sick=[True, False, True])


@pytest.fixture
def pick(tmp_path):
    def pick(content, selection):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_array(f"{path}:{selection}").fractions.tolist()

    return pick


SAME = {
    "clean": CLEAN,
    "capitals": CLEAN.upper(),
    "pandas": FRAME.to_csv(),
    "pandas, shuffled index": FRAME.set_axis([7, 2, 5]).to_csv(),
    "pandas, saved twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "pandas, tabs": FRAME.to_csv(sep="\t", index=False),
    "pandas, printed": FRAME[["a", "b", "y"]].to_string(),
    "German Excel": FRAME.to_csv(sep=";", decimal=",", index=False).encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "write.csv": '"","a","b","y"\n"1",1.5,-2,0.1\n"2",0.25,0.004,1\n"3",1200,0,-3\n',
    "write.table": '"a" "b" "y"\n"1" 1.5 -2 0.1\n"2" 0.25 0.004 1\n"3" 1200 0 -3\n',
    "savetxt": "# a b y\n1.5 -2 0.1\n0.25 0.004 1\n1200 0 -3\n",
    "title": "Values of y in 2024,,,\n,,,\n" + CLEAN,
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "comment": CLEAN.replace("Bob", "# Al,9,9,9\nBob"),
    "a name like a comment": CLEAN.replace("Bob", "#2"),
    "margins": "".join(f",{line},\n\n" for line in CLEAN.splitlines()),
    "thousands": CLEAN.replace("1200", '"1,200"').replace("-", "−").replace("e−", "e-"),
    "padded": CLEAN.replace(",", " , "),
}


@pytest.mark.parametrize("variant", SAME)
def test_one_several_and_all_but_one(pick, variant):
    assert pick(SAME[variant], "y") == Y
    assert pick(SAME[variant], "-y") == pick(SAME[variant], "a,b") == B
    assert pick(SAME[variant], "b, a") == [row[::-1] for row in B]
    assert pick(SAME[variant], "-y,-b") == [row[:1] for row in B]


@pytest.mark.parametrize(
    "name", ["dose (mg/L)", "a:b", "p, q", "-log p", "Größe", "2020", "% fat", "a\\b", "../y", "NA"]
)
@pytest.mark.parametrize("first", [False, True])
def test_odd_names(pick, name, first):
    frame = FRAME[["y", "a", "b"] if first else ["a", "b", "y"]]
    text = frame.rename(columns={"y": name}).to_csv(index=False)
    assert (pick(text, name), pick(text, f"-{name}")) == (Y, B)
    assert pick(text, f'a,"{name}"') == [[row[0], *y] for row, y in zip(B, Y, strict=True)]


def test_letter_case_tells_columns_apart(pick):
    assert (pick("B,b\n1,2\n", "b"), pick("B,b\n1,2\n", "-b")) == ([[2]], [[1]])


def test_years_as_names(pick):
    assert pick("land,2020,2021\nPeru,1,2\nChad,3,4\n", "2021") == [[2], [4]]


def test_a_frame_without_names(pick):
    frame = FRAME[["a", "b", "y"]].set_axis(range(3), axis=1)
    assert pick(frame.to_csv(), "-2") == pick(frame.to_csv(index=False), "0,1") == B


@pytest.mark.parametrize(
    ("content", "selection", "message"),
    [
        (CLEAN, "names", "has no column names; did you mean name?"),
        ("a,p,y\n1,5%,2\n", "-y", "line 2, column p: '5%' is not a finite number"),
        (CLEAN, "-price", "has no column price; choose from name, a, b, y"),
        (CLEAN, "a,-y", "has no column -y"),
        (CLEAN, "", "needs names of columns"),
        (CLEAN, "name", "column name: holds text, such as 'Ann'"),
        (CLEAN, "-a,-b,-y", "no numeric column left"),
        (CLEAN.replace("a,b", "y,b"), "y", "2 columns named y"),
        (CLEAN.replace("0.25", ""), "-y", "line 3, column a: an empty cell is a missing value"),
        (CLEAN.replace("0.25", "NA"), "a", "line 3, column a: 'NA' is a missing value"),
        (CLEAN.replace("0.25", "O.25"), "-y", 'leave the column out with ":-y,-a"'),
        (CLEAN.replace("0.25", "inf"), "-y", "'inf' is not a finite number"),
        (CLEAN.replace("0.25", "0,25"), "y", "line 3: has 5 entries, but the header has 4"),
        (CLEAN.replace("0.25,", ""), "a", "line 3: has 3 entries"),
        (CLEAN.replace("Bob", '"Bob'), "y", "line 3: opens a quote"),
        (CLEAN + "Total,1201.75,-1.996,-1.9\n", "y", "line 5: 'Total' may head a summary"),
        ('y\n1.5\n""\n2\n', "y", "line 3, column y: an empty cell"),
        ("y\n1,234\n2,345\n", "y", "may be 1234 or 1.234"),
        ("1,2\n3,4\n", "1", "has no header"),
        ("5.1,3.5,setosa\n4.9,3,setosa\n", "3.5", "has no header"),
        ("5.1,3.5,setosa\n4.9,3,setosa\n", "y", "has no header"),
        ("a b,my y\n1.5,2\n", "y", "has no column y"),
        ("a,y\n", "y", "no header with rows of numbers"),
    ],
)
def test_nothing_is_dropped_or_guessed(pick, content, selection, message):
    with pytest.raises(InputError, match=r"t\.csv") as error:
        pick(content, selection)
    assert message in str(error.value)


def test_other_columns_may_have_gaps_and_settle_the_decimal_mark(pick):
    assert pick(CLEAN.replace("0.25", "NA"), "y") == Y
    assert pick("a;y\n0.5;1.250\n1;2\n", "y") == [[Fraction(5, 4)], [2]]


def test_what_is_left_out_is_mentioned(pick):
    with noting_remarks() as remarks:
        pick(SAME["pandas"], "-y")
    assert remarks == [
        "t.csv: the row labels in column 1 were left out",
        "t.csv: left out the columns that hold no numbers: name, day, sick",
        't.csv: ":-y" picks 2 of the columns: a, b',
    ]


@pytest.mark.parametrize(
    ("name", "cells", "is_doubted"),
    [
        ("row", (1000, 1001, 1002, 1003), True),
        ("id", (7, 3, 9, 4), True),
        ("Patient ID", (7, 3, 9, 4), True),
        ("PassengerId", (7, 3, 9, 4), True),
        ("acid", (7, 3, 9, 4), False),
        ("LIPID", (1, 2, 3, 5), False),
    ],
)
def test_a_column_of_ids_is_kept_and_pointed_out(pick, name, cells, is_doubted):
    with noting_remarks() as remarks:
        picked = pick(f"{name},y\n" + "".join(f"{cell},0.5\n" for cell in cells), "-y")
    assert picked == [[cell] for cell in cells]
    assert any(f'":-y,-{name}" drops it' in remark for remark in remarks) == is_doubted


def test_a_text_column_suggests_picking(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN)
    with pytest.raises(InputError, match=r'column name: holds text.*":-name"'):
        read_array(tmp_path / "t.csv")


def test_a_regression_from_one_table(tmp_path):
    FRAME.rename(columns={"y": "mg/L"}).to_csv(tmp_path / "t.csv.gz")
    (tmp_path / "r.toml").write_text(
        '[problem]\nA = "identity"\ng = { kind = "zero" }\n'
        'h = { kind = "least_squares", B = "t.csv.gz:-mg/L", b = "t.csv.gz:mg/L" }\n'
    )
    h = repro.load(tmp_path / "r.toml").h
    assert np.array_equal(h.B.explicit, np.array(B, float))
    assert h.b.tolist() == [0.1, 1, -3]
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        read_array(f"{tmp_path}/absent.csv:mg/L")

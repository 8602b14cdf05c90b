import io
import json

import numpy as np
import pytest

from amsproof import simulate
from amsproof.cli import main
from amsproof.conformance import files

VALUES = [1.5e-9, 0.25, 3e-4]
TABLE = "seed,Estimate\n1,1.5e-9\n2,0.25\n3,3e-4\n"


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def run(content, column=None):
        (path := tmp_path / "runs").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return [float(value) for value in files.read(str(path), column).values]

    return run


@pytest.mark.parametrize(
    "content",
    [
        "1.5e-9\n0.25\n3e-4",
        "  1.5D-09\r  0.25d0\r\r  0.3-003\r",
        "1,5E-09\r\n0,25\r\n0,0003\r\n",
        "1.5e-9, 0.25, 3e-4\n",
        "Runs of 2026, n = 20\n\n" + TABLE + ",\n",
        "# seed estimate\n1 1.5e-9\n2 0.25 # slow\n% note\n3 3e-4\n",
        "sep=;\nseed;ESTIMATE\n1;1,5E-09\n2;0,25\n;\n3;0,0003\n",
        '"seed" "estimate"\n"1" 7 1.5e-9\n"2" 8 0.25\n"3" 9 3e-4\n',
        '"","x"\n"1",1.5e-9\n"2",0.25\n"3",3e-4\n',
        'seed,estimate\n1,"1,5e-9"\n2,"0,25"\n3,"3e-4"\n',
        "seed  estimate\n----  --------\n   1  1.5e-9\n   2  0.25\n   3  3e-4\n",
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.encode("utf-16-be"),
        TABLE.encode("utf-8-sig"),
        ("Résultats\n" + TABLE).encode("cp1252"),
        json.dumps(VALUES),
        json.dumps({"n": 20, "count": [1, 2, 3], "estimate": VALUES}),
        json.dumps([{"seed": 1, "estimate": value} for value in VALUES]),
        "\n".join(json.dumps({"estimate": value}) for value in VALUES),
        npy(np.array(VALUES)),
    ],
)
def test_every_form_gives_the_same_values(read, content):
    assert read(content) == VALUES


def test_columns_and_missing_values(read):
    assert read(TABLE, "SEED") == read(TABLE, "1") == [1, 2, 3]
    assert np.isnan(read("0.5\n#N/A\nNA\n0.1\n")).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n0.1,0.2\n0.3,0.4\n", "--column: 1 'a', 2 'b'"),
        ("0.1\n\n0.2\noops\n0.3\n", "line 4: 'oops'"),
        ("0.1x\n0.2\n0.3\n", "line 1: '0.1x'"),
        ("seed,estimate\n1,0.1\n2,\n3,0.2\n", "line 3"),
        ("seed,estimate\n1,0.1\n2,0,3\n3,0.2\n", "line 3"),
        ("", "no numbers"),
        ("[0.1, ", "JSON"),
        (b"PK\x03\x04", "workbook"),
        (npy(np.array([{}])), "never loaded"),
    ],
)
def test_unreadable_files_name_the_cause(read, content, words):
    with pytest.raises(ValueError, match=words):
        read(content)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        read(TABLE)


def test_the_commands_on_a_file(tmp_path, capsys, false_alarm):
    path, picture = tmp_path / "runs.txt", tmp_path / "runs.png"
    np.savetxt(path, simulate.ams(20, 4, a=5, runs=300, rng=1).estimate, fmt="%.5e")
    line = ["audit", str(path), "--n", "20", "--k", "4", "--false-alarm", str(false_alarm / 2)]
    assert main([*line, "--a", "5", "--json", "--plot", str(picture)]) == 0
    assert json.loads(capsys.readouterr().out)["runs"] == 300
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main([*line, "--a", "6"]) == 1
    assert main([*line, "--a", "5", "--column", "other"]) == 2
    capsys.readouterr()
    assert (
        main(
            [
                "interval",
                str(path),
                "--n",
                "20",
                "--k",
                "4",
                "--confidence",
                str(1 - false_alarm / 2),
                "--json",
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["log_low"] < -5 < found["log_high"] < found["log_low"] + 0.4

import bz2
import gzip
import io
import json
import math
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amsproof import ParameterError, readers, simulate
from amsproof.cli import main
from amsproof.readers import sources

VALUES = [1.5e-9, 0.25, 3e-4]
TABLE = "seed,Estimate\n1,1.5e-9\n2,0.25\n3,3e-4\n"


RUNS = simulate.ams(20, 4, a=5, runs=40, rng=1)
FRAME = pd.DataFrame({"seed": range(7, 47), "estimate": RUNS.estimate})


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def npy(array):
    return saved(np.save, array)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    def write(content):
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(file)

    file = tmp_path_factory.mktemp("files") / "runs"
    return write


@pytest.fixture(scope="module")
def column(path):
    return lambda content, *how, **more: readers.read(path(content), readers.Request(*how, **more))


@pytest.fixture(scope="module")
def read(column):
    return lambda *given, **more: [float(value) for value in column(*given, **more).values]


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
        saved(np.savez, estimate=VALUES, seed=[1, 2, 3], n=20),
        saved(np.savez_compressed, VALUES, n=20),
        gzip.compress(TABLE.encode()),
        gzip.compress(npy(np.array(VALUES))),
        workbook(notes=[["none"]], runs=[["Runs"], [], ["seed", "estimate"], *enumerate(VALUES)]),
        workbook(runs=[[], *([None, value] for value in VALUES)]),
        '"run","estimate","seed"\n"1","1.5e-9","7"\n"2","0.25","7"\n"3","3e-4","7"\n',
        '"seed,estimate"\n"1,1.5e-9"\n"2,0.25"\n"3,3e-4"\n',
        'note,estimate\n"#1",1.5e-9\n"two\n# lines, 9",0.25\n"a #3",3e-4\n',
        "note,estimate\nrun #1,1.5e-9\nrun #2,0.25\nrun #3,3e-4\n",
        '"# made on Monday, 9 am",\n' + TABLE,
        "estimate\n1.5e-7%\n25 %\n0.03%\n",
        "estimate (%)\n1.5e-7\n25\n0.03\n",
        "seed;estimate [%]\n1;1,5e-7%\n2;25%\n3;0,03%\n",
        "estimate\n%\n1.5e-7\n25\n0.03\n",
        "seed,estimate,time\n-,%,s\n1,1.5e-7,2\n2,25,2\n3,0.03,2\n",
        "seed,estimate,time\n,,s\n1,1.5e-9,2\n2,0.25,2\n3,3e-4,2\n",
        "p\n[-]\n1.5e-9\n0.25\n3e-4\n",
        TABLE + "Total,0.2503\n",
        TABLE + ",\nmean,0.08\nstd,0.1\n",
        "run,estimate\na,1.5e-9\nmax,0.25\nb,3e-4\nAverage:,0.08\n",
        "1.5e-9\n0.25\n3e-4\nmean = 0.08\n",
        "seed,estimate\n1,1.5e-9\nseed,estimate\n2,0.25\n3,3e-4\n",
        "```\n| seed | estimate |\n|---|---:|\n| 1 | 1.5e-9 |\n| 2 | 0.25 |\n| 3 | 3e-4 |\n```\n",
        "> print(x)\n[1] 1.5e-09 2.5e-01\n[3] 3.0e-04\n",
        "[1] 1.5e-09\n[1] 0.25\n[1] 3e-04\n",
        "        [,1]\n[1,] 1.5e-09\n[2,] 2.5e-01\n[3,] 3.0e-04\n",
        "  seed estimate\n1    7  1.5e-09\n2    8  2.5e-01\n3    9  3.0e-04\n",
        "# A tibble: 3 × 2\n seed estimate\n <int> <dbl>\n1 7 1.5e-9\n2 8 2.5e-1\n3 9 3e-4\n",
        str(np.array(VALUES)),
        str(np.array(VALUES)[:, None]),
        ">>> x\n" + repr(np.array(VALUES, dtype=np.float32)),
        repr(list(np.array(VALUES))),
        "\n".join(str(np.array([value])) for value in VALUES),
        str(pd.Series(VALUES)),
        str(pd.Series(VALUES, name="estimate").rename_axis("run")),
        str(pd.DataFrame(VALUES)),
        str(pd.DataFrame({"estimate": VALUES, "seed": [5, 9, 2]}).set_index("seed")),
        pd.Series(VALUES).to_csv(),
        pd.Series(VALUES, index=list("abc")).to_csv(),
        pd.Series(VALUES).to_json(),
        saved(pd.Series(VALUES).to_excel),
        pd.DataFrame({"seed": [1, 2, 3], "estimate": VALUES}).to_json(orient="split"),
        '1.5e-9 % ok\n0.25 % slow run\n3e-4 # "ok"\n',
        "estimate\ttime\n%\ts\n1.5e-7\t3\n25\t3\n0.03\t3\n",
        "% title\nrun,estimate\n#,%\n1,1.5e-7\n2,25\n3,0.03\n",
        "# estimate in %\n1.5e-7\n25\n0.03\n",
        "Failure probability (%)\n1.5e-7\n25\n0.03\n",
        "pct_estimate\n1,5e-7\n25\u202f%\n0,03\n",
        TABLE + "All,0.08\n,0.1\n",
        "estimate,\n1.5e-9,\n0.25,\n3e-4,\n0.08,mean\n",
        "score,estimate\nmax,1.5e-9\nsum,0.25\nmax,3e-4\n",
        "method,estimate\ntotal,1.5e-9\npart,0.25\ntotal,3e-4\n",
        "#,estimate\n1,1.5e-9\n2,0.25\n3,3e-4\n",
        "# run estimate\n# - %\n1 1.5e-7\n2 25\n3 0.03\n",
        "3 runs of AMS\n1.5e-9\n0.25\n3e-4\n",
        "config,estimate\nn=1,1.5e-9\nn=2,0.25\nn=3,3e-4\n",
        "estimate,method\n1.5e-9,max\n0.25,mean\n3e-4,std\n",
        "estimate,estimate (sd)\n1.5e-9,1\n0.25,1\n3e-4,1\n",
        "1.5e-9,slow\n0.25,\n3e-4,\n",
        "seed,1,2,3\nestimate,1.5e-9,0.25,3e-4\n",
        "Results\nestimates = " + repr(np.array(VALUES)) + "\ndone in 3 s\n",
        "$estimate\n[1] 1.5e-09 2.5e-01\n[3] 3.0e-04\n",
        "x <- c(1.5e-09, 0.25,\n3e-04)\n",
        "[10:00:01] 1.5e-9\n[10:00:02] 0.25\n[10:00:03] 3e-4\n",
        "np.float64(1.5e-09)\nnp.float64(0.25)\nnp.float64(0.0003)\n",
        "１.５e-９\n０.２５\n3e-4\n",
        "levels = [1, 2, 3]\n" + TABLE,
        "n k\testimate\ttime 1\n20 4\t1.5e-9\t1\n20 4\t0.25\t1\n20 4\t3e-4\t1\n",
        "[1, 2]\n" + TABLE,
        'levels = [0.1, 0.2]\n"run","estimate"\n"1","1.5e-9"\n"2","0.25"\n"3","3e-4"\n',
        "AMS, 100 replicas\nDec 20, 2026\n[1.5e-9, 0.25, 3e-4]\nn = 1,000\nsteps = 20,000\n",
        "run,how,estimate\nr1,a,1.5e-9\nr2,a,0.25\nr3,a,3e-4\n,mean,0.08\n,max,0.25\n",
        "x\testimate\tcpu time\n-1  2\t1.5e-9\t1\n-1  2\t0.25\t1\n-1  2\t3e-4\t1\n",
        "estimates = [1.5e-9, 0.25, 3e-4]\nrun 1: 12.5 s\nrun 2: 13.1 s\n",
        "levels = [0.1, 0.2]\nhow,estimate\nams,1.5e-9\nmc,0.25\nsplit,3e-4\n",
        bz2.compress(TABLE.encode(), 1),
    ],
    ids=lambda content: repr(content[:40]) if isinstance(content, str) else "bytes",
)
def test_every_form_gives_the_same_values(read, content):
    assert read(content) == VALUES


def test_columns_and_missing_values(read):
    assert read("a,b,c\n1,0.5,2\n2,0.25,2\n3,1,2\n", "2") == [0.5, 0.25, 1]
    assert read(TABLE, "SEED") == read(TABLE, "1") == [1, 2, 3]
    assert np.isnan(read("0.5\n#N/A\nNA\n0.1\n")).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n0.1,0.2\n0.3,0.4\n", "--column: 1 'a', 2 'b'"),
        ("0.1\n\n0.2\noops\n0.3\n", "line 4: 'oops'"),
        ("0.1x\n0.2\n0.3\n", "line 1: '0.1x'"),
        ("seed,estimate\n1,0.1\n2\n3,0.2\n", "line 3"),
        ("seed,estimate\n1,0.1\n2,0.2\nSee the log,\n", "line 4"),
        ("seed,estimate\n1,failed\n2,0.1\n3,0.2\n", "line 2: 'failed'"),
        ("estimate\ncrashed\n0.1\n0.2\n", "line 2: 'crashed'"),
        ('a,estimate\nx,0.1\n"y,0.2\nz,0.3\n', "line 3: a quotation mark"),
        ("count\n2,000\n3,000\n", "count 2000 or the number 2.000"),
        ("count\n1.985\n2.000\n", "count 1985 or the number 1.985"),
        ("M\n1,985\n2,011\n2,000\n", "count 1985 or the number 1.985"),
        ("[1] 0.1 0.2\n[5] 0.3\n", r"line 2: .*\[3\]"),
        ('[1] 0.1 0.2\n [ reached getOption("max.print") -- omitted 5 entries ]', "leaves out"),
        ("# A tibble: 9 × 1\n p\n <dbl>\n1 0.1\n2 0.2\n# ℹ 7 more rows\n", "leaves out"),
        ("     p\n1: 0.1\n2: 0.2\n---\n9: 0.3\n", "leaves out"),
        (str(np.full(2000, 0.5)), "leaves out"),
        (repr(np.full((2000, 1), 0.5)), "leaves out"),
        (str(pd.Series(np.full(99, 0.5))), "leaves out"),
        (str(pd.DataFrame({"estimate": np.full(99, 0.5)})), "leaves out"),
        (npy(np.array(VALUES))[:-3], "damaged"),
        (npy(np.array(VALUES)).replace(b"(3,)", b"(3, "), "damaged"),
        (npy(np.array(VALUES)) * 2, "more follows"),
        (gzip.compress(TABLE.encode())[:-9], "damaged"),
        ("0.1\n#NV\n0.2\n", "line 2: '#NV'"),
        ("#DIV/0!\n0.1\n0.2\n", "line 1: '#DIV/0!'"),
        ("*****\n0.1\n0.2\n", "line 1"),
        ("0.1\n----\n0.2\n", "line 2"),
        ("p = 0.1\np = 0.2\ntime = 0.5\n", "line 3 gives 'time'"),
        ("(1, 0.1)\n(2, 0.2)\n(3, 0.3)\n", "--column: 1, 2"),
        ("> x\n[1] 0.1 0.3\n> mean(x)\n[1] 0.2\n", "line 4: a second vector"),
        ("   1.0e-03 *\n\n  0.5\n  0.3\n", "MATLAB has scaled"),
        (saved(np.savetxt, [RUNS.count, RUNS.estimate]), "different quantities"),
        (workbook(a=[[0.1], [0.2], ["=A1/2"]]), "line 3: '=A1/2'"),
        (workbook(a=[[0.1]], b=[[0.2]]), "--sheet: 'a', 'b'"),
        ("seed,estimate\n1,0.1\n2,0,3\n3,0.2\n", "line 3"),
        ("", "no numbers"),
        ("[0.1, ", "JSON"),
        ("[0.002 0.004]\n0.003\n0.001\n", "JSON"),
        (b"PK\x03\x04", "workbook"),
        (npy(np.array([{}])), "never loaded"),
    ],
    ids=lambda each: repr(each[:30]) if isinstance(each, str) else "bytes",
)
def test_unreadable_files_name_the_cause(read, content, words):
    with pytest.raises(ValueError, match=words):
        read(content)


def test_a_first_line_of_0_is_settled_by_a_flag(read, column):
    content = pd.Series(VALUES).to_csv(index=False)
    with pytest.raises(ValueError, match=r"--header if .* --no-header if"):
        read(content)
    assert (read(content, header=True), read(content, header=False)) == (VALUES, [0, *VALUES])
    assert read("0\n0.5\n0\n") == [0, 0.5, 0]
    assert "--header" in column("0\n0.5\n0\n").notes[0]


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("save", ["to_csv", "to_excel"])
def test_the_nans_of_pandas_are_unfinished_runs(read, save, index):
    values = np.where(np.arange(40) % 13, RUNS.estimate, np.nan)
    for table in (pd.DataFrame({"estimate": values}), pd.Series(values)):
        content = saved(getattr(table, save), index=index)
        np.testing.assert_allclose(read(content, header=True), values, rtol=1e-14)


@pytest.mark.parametrize(
    "content",
    [
        "count\n1,985\n2,000\n985\n",
        "count\n1,985\n2,000\n985\n".replace(",", "\u202f"),
        'run,count\n1,"1,985"\n2,"2,000"\n3,985\n',
        "run;count\n1;1 985\n2;2 000\n3;985\n",
    ],
)
def test_thousands(read, content):
    assert read(content, "count") == [1985, 2000, 985]


@pytest.mark.parametrize("mark", ", '")
def test_thousands_with_no_header(read, mark):
    assert read("1,194\n1,204\n".replace(",", mark), kind="count") == [1194, 1204]
    assert read("My runs\n103,194\n106,204\n", "2", "count") == [194, 204]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("log10_p", "log10"),
        ("-log10(p)", "-log10"),
        ("neg_log10_p", "-log10"),
        ("ln p", "log"),
        ("log_estimate", "log"),
        ("log2p", "log2"),
        ("log_p", "estimate"),
        ("log2err", "estimate"),
        ("kiln", "estimate"),
        ("p_LN", "estimate"),
        ("p_log10", "log10"),
    ],
)
def test_a_name_says_the_kind(column, name, kind):
    assert column(f"{name},seed\n0.5,1\n0.25,2\n", "1").kind == kind


def test_what_is_passed_over_is_noted(column):
    total = FRAME.to_csv(index=False) + f",{RUNS.estimate.sum():.4g}\n"
    for content, line in ((total, 42), (TABLE + "Total,1\n", 5), (TABLE + "#4,0.5\n", 5)):
        found = column(content)
        assert len(found.values) == line - 2
        assert f"line {line}:" in found.notes[0]


def test_a_percent_format_is_not_applied_twice(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=[["estimate (%)"], [0.25], [0.5]])))
    book.active["A2"].number_format, book.active["A3"].number_format = "0.0%", '0.0"%"'
    assert read(saved(book.save)) == [0.25, 0.005]


def lines(values, per_line=1):
    rows = (values[i : i + per_line] for i in range(0, len(values), per_line))
    return "\n".join(" ".join(f"{value:.9g}" for value in row) for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        lines(RUNS.estimate, 5),
        lines(RUNS.estimate, 7),
        lines(RUNS.estimate, 30),
        npy(RUNS.estimate.reshape(8, 5)),
        "log10_p\n" + lines(np.log10(RUNS.estimate)),
        lines(np.log10(RUNS.estimate)),
        lines(RUNS.log_estimate),
        lines(-np.log10(RUNS.estimate)),
        lines(RUNS.count),
        FRAME.to_csv(index=False, header=False),
    ],
    ids=range(10),
)
def test_advice_leads_to_all_the_runs_and_to_no_false_bias(path, content, capsys, false_alarm):
    line = ["audit", path(content), "--n", "20", "--k", "4", "--a", "5", "--json"]
    line += ["--false-alarm", str(false_alarm)]
    status, advice = main(line), capsys.readouterr()
    flags = re.findall(r"(--kind|--column) (all|count|-?log\w*)", advice.err)
    flags = flags or [("--column", "2")] * ("--column: 1, 2" in advice.err)
    assert flags or status == 0
    if flags:
        (flag,) = flags
        main([*line, *flag])
    found = json.loads(capsys.readouterr().out if flags else advice.out)
    assert (found["runs"], found["conforms"]) == (40, True)


def test_logs_to_the_wrong_base_are_pointed_to_the_right_one(path, capsys):
    file = path(lines(np.log10(RUNS.estimate)))
    assert main(["audit", file, "--n", "20", "--k", "4", "--a", "5", "--kind", "log"]) == 1
    assert "would fit p as kind='log10'" in capsys.readouterr().out


WORDS = '0 1 0.5 1,985 1e-9 -3 % , ; " # [ ] ( ) { } : [1] ... --- estimate count Total nan array('
PIECES = st.sampled_from([*WORDS.split(), *" \t\n\n\n\x00²٣", "dtype: float64"])


@settings(max_examples=1500)
@given(st.lists(PIECES, max_size=25).map("".join), st.sampled_from([None, "1", "2", "all"]))
def test_any_text_gives_numbers_or_a_message(column, text, chosen):
    try:
        values = column(text, chosen).values
    except ParameterError as error:
        values = [len(str(error))]
    assert len(values) > 0
    assert not math.isnan(sum(float(value) != 0 for value in values))


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        read(TABLE)
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    for packed in (gzip.compress(b"0.5\n" * 1000), saved(np.savez_compressed, np.zeros(1000))):
        assert len(packed) < 1000
        with pytest.raises(ValueError, match="limit"):
            read(packed)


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


@pytest.mark.parametrize(
    "text",
    [
        "run  estimate\ttime\n1    0.25\t0.5\n2    0.125\t0.75\n",
        "time\testimate seed\n0.5\t0.25 7\n0.75\t0.125 9\n",
        "n k\testimate\tcpu time\n20 4\t0.25\t0.5\n20 4\t0.125\t0.75\n",
    ],
)
def test_a_table_pasted_beside_a_lone_column(text, path):
    assert readers.read(path(text)).values == ["0.25", "0.125"]


@pytest.mark.parametrize("cell", ["1 0.25", "ams 1 0.25", "1 0.25 ok", "ams 2E-09"])
def test_a_cell_of_several_numbers_is_noted_where_no_header_explains_it(cell, path):
    read = readers.read(path(f"{cell}\t0.5\n{cell}\t0.75\n"))
    assert read.notes == (f"'{cell}' was read as one cell of text, not as several columns",)


@pytest.mark.parametrize(
    ("rows", "left_out", "doubtful"),
    [
        ("A,low,0.25/,max,0.125/B,low,0.5", "", "line 3"),
        ("A,1,0.25/A,2,0.125/A Subtotal,,0.375/B,1,0.5/B,2,0.25/B avg,,0.375", "lines 4, 7", ""),
        ("A,a,0.25/A,b,0.125/A sd,a,0.1/B,a,0.5/B,b,0.25/B sd,a,0.2", "", "lines 4, 7"),
        ("A,a,0.25/A,b,0.125/A,avg,0.2/B,a,0.5/B,b,0.25/B,avg,0.4", "", "lines 4, 7"),
        (
            "A,a,1/A,b,3/Mean A,a,2/B,a,1/B,b,3/Mean B,a,2/C,a,1/C,b,3/Mean C,a,2",
            "",
            "lines 4, 7, 10",
        ),
        ("A,1,0.25/A,2,0.125/A Ergebnis,,0.375/B,1,0.5", "", "line 4"),
        ("A,max_mean,0.25/A,max_mean,0.125/A,max_mean,0.5/A,mean,0.3", "", "line 5"),
        ("A,a,1/A,b,3/A_mean,mean,2/B,a,1/B,b,3/B_mean,mean,2", "", "lines 4, 7"),
        ("a_max,a,0.25/a_max,b,0.125/a_max,c,0.5/a_max,mean,0.3", "", "line 5"),
        ("A,a,0.25/A,b,0.125/A,SE,0.1/B,a,0.5", "", "line 4"),
        ("A,a,0.25/A,b,0.125/A_mean,a,0.2/B,a,0.5", "", "line 4"),
        ("AMS,1,0.25/AMS,1,0.125/AMS max,,0.5", "", "line 4"),
        ("A,a,0.25/A,b,0.125/Sum,,0.5", "line 4", ""),
        ("A,a,0.25/A,b,0.125/Median,,0.5", "", "line 4"),
        ("A,a,0.25/A,b,0.125/A,Mean of both,0.5", "", "line 4"),
        ("A,max,0.25/B,max,0.125/,max,0.25", "", "line 4"),
        ("A,1,0.25/,2,0.125/A Total,,0.375/B,1,0.5/,2,0.25/B Total,,0.75", "lines 4, 7", ""),
        ("A,1,0.25/A,2,0.25/A,std,0.0/B,1,0.5/B,2,0.5/B,std,0.0", "", "lines 4, 7"),
        ("A,a,0.25/A,b,0.125/,sum,0.375", "line 4", ""),
        ("A,a,0.25/A,b,0.125/Mean A,,0.5", "", "line 4"),
        ("A,a,0.25/A,b,0.125/B,a,0.5/All,,0.3", "line 5", ""),
        ("A,a,0.25/All,a,0.125/All,b,0.5", "", "lines 3, 4"),
        ("A,a,0.25/A Total,,0.25/B,a,0.125/B Total,,0.125/Grand Total,,0.375", "lines 3, 5, 6", ""),
        ("1,a,0.25/1 Average,,0.25/2,a,0.125/2 Average,,0.125", "lines 3, 5", ""),
    ],
)
def test_what_is_labelled_like_a_summary_is_left_out_or_noted(rows, left_out, doubtful, path):
    lines = ["batch,label,estimate", *rows.split("/")]
    read = readers.read(path("\n".join(lines)))
    kept = [line for i, line in enumerate(lines[1:], 2) if str(i) not in left_out]
    assert read.values == [line.rpartition(",")[2] for line in kept]
    assert read.notes == (
        f"{left_out}: read as a total or summary, not as a run"
        if left_out
        else f"{doubtful}: labelled like a summary, but read as a run",
    )


@pytest.mark.parametrize(
    "text",
    [
        "estimate,note\n0,0.25,\n1,0.125,redo\n2,0.5,\n",
        '"seed" "estimate" "note"\n"1" 71 0.25 ""\n"2" 35 0.125 "redo"\n"3" 92 0.5 ""\n',
        "batch,level,estimate\nA,mean,0.25\n,mean,0.125\n,mean,0.5\n",
        "run,estimate,time\n1,0.25,3.5,\n2,0.125,4.5,slow\n3,0.5,5.5,\n",
        "[1, 2]\nestimate,method\n0.25,AMS (k=1)\n0.125,AMS (k=1)\n0.5,AMS (k=1)\n",
        "time,count,estimate\n1,0.9,70.5,0.25\n2,0.8,35.5,0.125\n3,0.7,92.5,0.5\n",
        "method,k,estimate\nAMS,10,0.25\nAMS,10,0.125\nAMS n=200,,0.5\n",
        "Ergebnis: 0.25\nErgebnis: 0.125\nErgebnis: 0.5\nMittelwert: 0.29\n",
        "job,estimate\n1,0.25,\n2,0.125,slow\n3,0.5,\n",
        "method,estimate\nAMS,0.25\nAMS max,0.125\nAMS max,0.5\n",
        "estimate\testimate method\n0.25\tplain AMS\n0.125\tplain AMS\n0.5\tplain AMS\n",
        "seed,estimate,time\n71,0.25,1,\n35,0.125,2,\n92,0.5,3,\n",
        "# AMS, estimate\n[0.25, 0.125, 0.5]\n",
        "estimate, one per run\narray([0.25,\n 0.125,\n 0.5])\n",
        "batch estimate\tt\nA 0.25\t71\nA 0.125\t35\nB 0.5\t92\n",
    ],
)
def test_an_index_a_title_or_a_pasted_table_moves_no_run(text, path):
    assert readers.read(path(text)).values == ["0.25", "0.125", "0.5"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('"time","estimate"/"1",0.9,0.25/"3",0.8,0.125/"7",0.7,0.5', "0.25 0.125 0.5"),
        ("estimate,time/7,0.25,3.5/1,0.125,4.5/3,0.5,5.5", "0.25 0.125 0.5"),
        ("time,estimate/0,0.9,0.25/1,0.8,/2,0.7,0.5/3,0.6,0.125", "0.25 nan 0.5 0.125"),
        ("lap,estimate/0,0.25,/1,0.125,0.29/2,0.5,", "0.25 0.125 0.5"),
        ("run,time,estimate,note/0,p0.5,0.9,0.25,/1,p0.5,0.8,0.5,redo/2,p0.5,0.7,1,", "0.25 0.5 1"),
        ("time,estimate,error/0,0.7,0.25,a/1,0.3,0.5,a/0,0.9,1,b/1,0.1,0.75,c", "0.25 0.5 1 0.75"),
        ("time,estimate/1,0.9,0.25/2,0.8,0.125/3,0.7,0.5", "0.25 0.125 0.5"),
        ("lap,estimate,t/1,0.25,9,/2,0.5,8,/3,1,7,/1,0.75,6,/2,0.1,5,redo", "0.25 0.5 1 0.75 0.1"),
        ("time,estimate/1,0.9,0.25,/3,0.8,0.125,/7,0.7,0.5,", "0.25 0.125 0.5"),
        ("sim,estimate/1,0.25,3.5,7/2,0.125,4.5,8/3,0.5,5.5,9", "0.25 0.125 0.5"),
        ("seed,estimate/71,0.25,3.5/35,0.125,4.5/92,0.5,5.5", "0.25 0.125 0.5"),
        ("run,estimate/1,0.25,0.9/2,0.125,0.8/3,0.5,0.7", "0.25 0.125 0.5"),
        ("time,estimate/0.9,0.25,1/0.8,0.125,2/0.7,0.5,3", "0.25 0.125 0.5"),
        ("job,estimate,time/1,0,0.9,/2,2e-09,0.8,slow/3,3e-09,0.7,", "0 2e-09 3e-09"),
    ],
)
def test_a_header_that_is_a_cell_short_at_either_end_is_placed_and_noted(text, values, path):
    read = readers.read(path(text.replace("/", "\n")))
    assert read.values == values.split()
    assert "index with no heading" in read.notes[0]


@pytest.mark.parametrize("first", ["NA", "NaN", "nan"])
def test_a_printed_list_under_a_title_may_start_with_an_unfinished_run(first, path):
    file = path(f"estimate, one per run\nc({first}, 0.25, 0.125)\n")
    assert readers.read(file).values == ["nan", "0.25", "0.125"]


def test_a_failed_last_run_does_not_hide_that_tables_were_pasted(path):
    with pytest.raises(ParameterError, match="line 4: 'failed' is not a number"):
        readers.read(path("run estimate\ttime\n1 0.25\t0.9\n2 0.125\t0.8\n3 failed\t0.7\n"))


def test_a_remark_after_a_last_separator_makes_no_fraction_of_a_count(path):
    file = path("run,count,time\n1,71,3.5,\n2,35,4.5,slow\n3,92,5.5,\n")
    assert readers.read(file, readers.Request("count")).values == ["71", "35", "92"]


def test_a_margin_and_a_method_named_like_a_summary(path):
    margin = ",method,estimate\n,ams,0.25\n,max,0.125\n,ams,0.5\n"
    assert readers.read(path(margin)).values == ["0.25", "0.125", "0.5"]


def test_an_underscore_parts_thousands_only_in_the_column_that_is_read(read):
    assert read("1_001,0.25\n1_002,0.5\n") == [0.25, 0.5]
    assert read("count\n985\n1_010\n990\n") == [985, 1010, 990]
    with pytest.raises(ParameterError, match="line 3: '1_2' is not a number"):
        read("count\n985\n1_2\n990\n")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("name,estimate,/a,0.25,0.03/b,0.125,0.02/c,0.5,0.04", "was read as 'name'"),
        ("time,estimate,/run1,0.9,0.25/run2,0.8,0.125/run3,0.7,0.5", "index with no heading"),
        ("rank,estimate/0,0.25,3.1/0,0.125,3.2/0,0.5,3.3", "was read as 'rank'"),
        ('"seed","estimate",""/"101",0.25,3.1/"57",0.125,3.2/"33",0.5,3.3', "was read as 'seed'"),
        ('"seed","estimate"/"101",0.25,3.1/"57",0.125,3.2/"33",0.5,3.3', "was read as 'seed'"),
        ('"method","estimate"/"a",1,0.25/"b",2,0.125/"c",1,0.5', "index with no heading"),
        ('"n" "estimate"/"1" 31.6 0.25/"2" 100 0.125/"3" 316.2 0.5', "index with no heading"),
        ('"n","estimate"/"1",31.6,0.25/"2",100,0.125/"3",316.2,0.5', "index with no heading"),
        ('"lap","estimate","t"/"1",0.25,31,/"2",0.125,32,/"3",0.5,33,', "was read as 'lap'"),
        ('"id","estimate"/"1",0.25,3.5/"1",0.125,3.6/"2",0.5,3.7', "was read as 'id'"),
        ("estimate,/a,0.25/b,0.125/c,0.5", "index with no heading"),
        ("time,estimate,/1,0.9,0.25/2,0.8,0.125/3,0.7,0.5", "index with no heading"),
        ('"time","estimate"/"1",0.9,0.25/"2",0.8,0.125/"1",0.7,0.5', "index with no heading"),
        ('"time" "estimate"/"1" 0.9 0.25/"1" 0.8 0.125/"1" 0.7 0.5', "index with no heading"),
        ("/estimate//0.25//0.125/0.5//", "line 5: blank"),
        ("name,estimate/a,0.25/b,0.125/Durchschnitt,0.5", "line 4: labelled like a summary"),
        ("name,estimate/a,0.25/b,0.125/Exact,0.5", "line 4: labelled like a summary"),
        ("name,estimate/a,0.25/b,0.125/,0.5", "line 4: no label"),
        ("run,,estimate,note/1,x,0.25/2,x,0.125/3,x,0.5", "the header is longer than the rows"),
    ],
)
def test_a_doubt_about_a_heading_or_a_row_is_noted(text, note, path):
    read = readers.read(path(text.replace("/", "\n")))
    assert read.values == ["0.25", "0.125", "0.5"]
    assert [note in each for each in read.notes] == [True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rep estimate/1 0.25 0.03/2 0.125 0.02/1 0.5 0.04/2 0.3 0.01", "--column"),
        ("k estimate/1 0.25 3.1/1 0.125 3.2/1 0.5 3.3", "--column"),
        ("run estimate time/1 0.25 3.1 s/2 0.125 3.2 s/3 0.5 3.3 s", "--column"),
        ("# estimate time/0.25 0.9/0.125 0.8/# time estimate/0.7 0.5", "line 4 names the columns"),
    ],
)
def test_a_header_that_does_not_fit_gives_no_other_column(text, words, read):
    with pytest.raises(ParameterError, match=words):
        read(text.replace("/", "\n"))


def test_runs_below_the_end_of_a_shorter_column_are_no_summaries(column):
    times = [f"{1 + i / 7:.3f}" for i in range(20)] + [""] * 20
    rows = (f"{time}\t{value}\n" for time, value in zip(times, RUNS.estimate, strict=True))
    found = column("time\testimate\n" + "".join(rows))
    assert list(map(float, found.values)) == list(RUNS.estimate)
    assert "26 and 15 more: no label" in found.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "sampler,estimate/exact,0.25/mcmc,0.125/pcn,0.5",
        "# estimate time seed/0.25 0.9 1/0.125 0.8 2/# estimate seed time/0.5 3 0.7",
        '"lap","estimate"/"1",0.25,/"2",0.125,/"3",0.5,',
        "10_100.0,0.25/10_200.0,0.125/10_300.0,0.5",
    ],
)
def test_what_leaves_no_doubt_gets_no_note(text, column):
    found = column(text.replace("/", "\n"))
    assert (found.values, found.notes) == (["0.25", "0.125", "0.5"], ())


def test_an_error_about_the_values_comes_with_the_notes(path, capsys):
    file = path("time,estimate\n1,0.25,-3\n2,0.125,-4\n3,0.5,5\n")
    assert main(["audit", file, "--n", "20", "--k", "4", "--a", "5"]) == 2
    assert "index with no heading" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("first", "gap"), [("{}", ""), ("{}.0", ""), ("{:e}", ""), ("{}.5", ",\n"), ("{}.5", "\n")]
)
def test_bare_numbers_under_run_numbers_or_a_gap_are_summaries(first, gap, column):
    rows = "".join(f"{first.format(i)},0.25\n" for i in range(12))
    found = column("x,estimate\n" + rows + gap + ",0.3\n" * 6)
    assert found.values == ["0.25"] * 12
    assert "and 1 more: read as a total or summary" in found.notes[0]


def test_unlabelled_rows_that_outnumber_the_runs_are_noted(column):
    found = column("run,estimate\n0.0,0.1\n1.0,0.2\n2.0,0.3\n" + ",0.2\n" * 8)
    assert "lines 5, 6, 7, 8, 9 and 3 more: no label" in found.notes[0]


def test_a_few_bare_numbers_straight_under_fractions_are_summaries(column):
    rows = "".join(f"{i}.5,0.25\n" for i in range(12))
    found = column("x,estimate\n" + rows + ",0.3\n" * 5)
    assert found.values == ["0.25"] * 12
    assert "lines 14, 15, 16, 17, 18: read as a total or summary" in found.notes[0]


def test_joined_tables_of_r_whose_last_column_is_mostly_empty(column):
    found = column('"estimate","retries"\n"1",0.25,\n"1",0.125,\n"1",0.5,7\n')
    assert found.values == ["0.25", "0.125", "0.5"]
    assert "index with no heading" in found.notes[0]


def test_interval_gives_the_notes_before_it_refuses_an_unfinished_run(path, capsys):
    file = path("time,estimate\n1,0.9,0.25\n2,0.8,nan\n3,0.7,0.5\n")
    assert main(["interval", file, "--from-runs"]) == 2
    printed = capsys.readouterr().err
    assert printed.index("index with no heading") < printed.index("1 of the 3 runs are NaN")

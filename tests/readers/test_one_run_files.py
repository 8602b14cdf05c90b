"""`amsproof audit-run`: every layout of a run gives the same answer, and a bad one says why."""

import gzip
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import samplers
from anesthetic import NestedSamples
from support import ROOT

from amsproof import audit_run, simulate
from amsproof.readers import read_replicas, replicas

RNG = np.random.default_rng(0)
BIRTHS, DEATHS = samplers.rescored(*samplers.right(RNG, n=30, deaths=300), lambda a: a - 4)
BIRTHS, DEATHS = BIRTHS[DEATHS.argsort()], np.sort(DEATHS)
X = RNG.normal(size=(330, 2))
TABLE = pd.DataFrame({"x": X[:, 0], "birth": BIRTHS, "score": DEATHS})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def polychord(name, dead=330):
    rows = np.column_stack([X, DEATHS, BIRTHS.clip(-1e30)])
    np.savetxt(name, rows[:dead], fmt="%25.16E")
    np.savetxt("a_phys_live-birth.txt", rows[:299:-1], fmt="%25.16E")


def multinest(name):
    rows = np.column_stack([X, DEATHS, BIRTHS, -np.arange(330) / 30, np.ones(330)])
    np.savetxt(name, rows[:300])
    np.savetxt("aphys_live-birth.txt", np.delete(rows[300:], 4, axis=1))


def anesthetic(name):
    labels = {"x": "$x$", "y": "$y$"}
    NestedSamples(X, columns=list(labels), logL=DEATHS, logL_birth=BIRTHS, labels=labels).to_csv(
        name
    )


# The file, how it is written, the flags that it needs, and the layout that is reported.
FILES = [
    ("a_dead-birth.txt", polychord, "", "PolyChord"),
    ("a_dead-birth.txt", lambda name: polychord(name, 300), "", "PolyChord"),
    ("a_dead-birth.txt.gz", lambda name: polychord(name, 310), "", "PolyChord"),
    ("moved.txt", lambda name: polychord(name, 300), "--live a_phys_live-birth.txt", "PolyChord"),
    ("adead-birth.txt", multinest, "", "MultiNest"),
    ("a.csv", anesthetic, "", "anesthetic"),
    ("a.csv", TABLE.to_csv, "", "a table"),
    ("a.csv", lambda name: TABLE.sample(frac=1, random_state=1).to_csv(name), "", "a table"),
    ("a.csv", lambda name: TABLE.replace(-np.inf, np.nan).to_csv(name, index=False), "", "a table"),
    (
        "a.csv",
        lambda name: TABLE.to_csv(name, sep=";", decimal=",", encoding="utf-16"),
        "",
        "a table",
    ),
    (
        "a.csv",
        lambda name: TABLE.to_csv(name, header=["a", "b", "c"]),
        "--births b --deaths -1",
        "a table",
    ),
    ("a.txt", lambda name: np.savetxt(name, TABLE, header="x logL_birth logL"), "", "a table"),
    ("a.txt", lambda name: np.savetxt(name, np.c_[DEATHS, BIRTHS]), "", "a table"),
    ("a.npy", lambda name: np.save(name, [BIRTHS, DEATHS]), "", "a table"),
    ("a.npz", lambda name: np.savez(name, births=BIRTHS, deaths=DEATHS, n=30), "", "a table"),
    ("a.xlsx", TABLE.to_excel, "", "a table"),
    ("a.json", lambda name: TABLE.to_json(name, double_precision=15), "", "a table"),
    ("a.jsonl", lambda name: TABLE.to_json(name, orient="records", lines=True), "", "a table"),
]


@pytest.mark.parametrize(("name", "write", "flags", "layout"), FILES)
def test_every_layout_gives_the_same_audit(name, write, flags, layout, run, false_alarm):
    write(name)
    out, err = run(f"audit-run {name} {flags} --level 0 --false-alarm {false_alarm} --json")
    found, expected = json.loads(out), audit_run(BIRTHS, DEATHS, false_alarm=false_alarm, rng=0)
    assert (found["layout"], found["points"], found["live_points"], err) == (layout, 330, 30, "")
    assert found["findings"][:3] == [asdict(each) for each in expected.findings[:3]]
    chosen = dict(zip(*[iter(flags.replace("--", "").split())] * 2, strict=True))
    read = read_replicas(name, **chosen)
    rows = np.c_[read.births.clip(-9), read.deaths][read.deaths.argsort()]
    assert np.nan_to_num(rows, nan=-9) == pytest.approx(np.c_[BIRTHS.clip(-9), DEATHS], abs=1e-9)
    (tail,) = found["intervals"]
    assert (tail["low"], tail["high"], tail["exact"]) == (*expected.interval(0), True)
    assert tail["count"] == (DEATHS <= 0).sum()


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'."])
def test_thousands_and_a_row_of_totals(marks):
    rows = [("a", -2500.5, -1200), ("b", -2500.5, 3.25), ("c", -1200, 1234567.125), ("Total", 1, 2)]
    text = "".join(f"{name};{birth:,};{death:,}\n" for name, birth, death in rows)
    Path("a.csv").write_text("id;birth;death\n" + text.translate(str.maketrans(",.", marks)))
    read = read_replicas("a.csv")
    assert list(zip(read.births, read.deaths, strict=True)) == [row[1:] for row in rows[:3]]
    assert read.notes == ("line 5: read as a total or summary, not as a replica",)


def test_the_report_says_what_was_read(run):
    polychord("a_dead-birth.txt", 310)
    out = run("audit-run a_dead-birth.txt --level 0 --plot a.svg").out
    assert "PolyChord's layout, with the births from column 4 and the scores from column 3" in out
    assert "20 live points were added, and 10 were among the dead already" in out
    assert "with the exact 95% interval [" in out
    assert "<svg" in Path("a.svg").read_text(encoding="utf-8")


def test_exact_copies_among_the_live_points_are_all_kept():
    rows = [
        [0.5, 1, -1e30],
        [0.7, 2, -1e30],
        [0.9, 3, -1e30],
        [0.7, 2, 1],
        [0.9, 3, 2],
        [0.9, 3, 2],
    ]
    np.savetxt("a_dead-birth.txt", rows[:5])
    np.savetxt("a_phys_live-birth.txt", [rows[2], *rows[4:]])
    assert sorted(read_replicas("a_dead-birth.txt").deaths) == [1, 2, 2, 3, 3, 3]
    # On a plateau, another point may have the birth and the score of a dead one.
    np.savetxt("a_phys_live-birth.txt", [rows[2], [0.1, 3, 2]])
    assert sorted(read_replicas("a_dead-birth.txt").deaths) == [1, 2, 2, 3, 3, 3]


@pytest.mark.parametrize("dead", [300, 330])
@pytest.mark.parametrize("columns", [["score", "birth"], ["birth", "x", "score"]])
@pytest.mark.parametrize("index", [False, True])
def test_a_live_table_is_read_by_its_own_header(dead, columns, index):
    TABLE[:dead].to_csv("dead.csv")
    TABLE[300:][columns].reset_index(drop=True).to_csv("live.csv", index=index)
    read = read_replicas("dead.csv", live="live.csv")
    assert (list(read.births), list(read.deaths)) == (list(BIRTHS), list(DEATHS))


def test_a_live_table_with_other_names_or_of_an_earlier_time(run):
    TABLE[:300].to_csv("dead.csv")
    TABLE[300:].to_csv("live.csv", header=["a", "b", "c"])
    assert (
        "must name the columns birth and score" in run("audit-run dead.csv --live live.csv", 2).err
    )
    TABLE[(DEATHS[279] >= BIRTHS) & (DEATHS[279] < DEATHS)].to_csv("live.csv")
    with pytest.warns(UserWarning, match="older than the dead"):
        read_replicas("dead.csv", live="live.csv")


def test_a_missing_live_file_gets_a_warning(run):
    multinest("adead-birth.txt")
    Path("aphys_live-birth.txt").unlink()
    out, err = run("audit-run adead-birth.txt --json")
    assert "about 30 replicas with the highest scores are left out" in err
    assert err == f"warning: {json.loads(out)['warnings'][0]}\n"


def test_a_faulty_run_exits_with_1_and_rejected_rows_are_counted(run):
    births, deaths = samplers.run(samplers.within(0.5, 1), np.random.default_rng(0))
    np.savetxt("a.txt", np.c_[[*births, 3, 4], [*deaths, 3, -1e30]], header="birth death")
    out = run("audit-run a.txt", 1).out
    assert out.startswith("Does not conform: from level")
    assert "Left out: 2 redraws" in out
    found = json.loads(run("audit-run a.txt --json", 1).out)
    assert (found["conforms"], found["rejected"]) == (False, 2)
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert all(f"`{key}`" in page for key in found["stretches"][0])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", "", "no numbers"),
        ("1e-3\n2e-3\n", "", "were not recognized"),
        ("a,b,c\n1,2,3\n4,5,6\n", "", "--deaths and --parents: 1 'a', 2 'b', 3 'c'"),
        ("a,b,c\n1,2,3\n4,5,6\n", "--births z --deaths b", "no single column is 'z'"),
        ("a,b,c\n1,2,3\n4,5,6\n", "--births 2 --deaths b", "two different columns"),
        ("birth,death\n0,1\n0,x\n1,2\n", "", "line 3: 'x' is not a number"),
        ("birth,death\n0,1\n0,\n1,2\n", "", "line 3 has no score"),
        (
            "birth;death\n0;900\n0;1,200\n900;1,500\n",
            "",
            "'1,200' may be the level 1200 or the number 1.200",
        ),
        ("birth,death\n1,0\n2,0\n3,1\n", "", "swapped"),
        ("5 1 0\n6 2 0\n7 3 1\n8 4\n", "", "line 4 has 2 fields, not 3"),
        ("birth,death\n0,1\n0,2\n1,3\n", "--level x", "level"),
        ("birth,death\n0,1\n0,2\n1,3\n", "--live nowhere", "nowhere: cannot read it"),
        ("birth,death\n0,1\n0,2\n1,3\n", "--sheet one", "no workbook"),
    ],
)
def test_a_bad_file_exits_with_2(text, flags, message, run):
    Path("a.csv").write_text(text)
    out, err = run(f"audit-run a.csv {flags}", 2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_live_points_alone_or_of_another_run_are_refused(run):
    polychord("a_dead-birth.txt")
    assert "only live points" in run("audit-run a_phys_live-birth.txt", 2).err
    np.savetxt("a_phys_live-birth.txt", np.loadtxt("a_phys_live-birth.txt") + 0.1)
    assert "from another run" in run("audit-run a_dead-birth.txt", 2).err


def test_a_file_past_the_limit(run, monkeypatch):
    monkeypatch.setattr(replicas, "MAX_BYTES", 2**20)
    Path("a.gz").write_bytes(gzip.compress(b"0,1\n" * 2**19))
    assert "1 MiB" in run("audit-run a.gz", 2).err


@pytest.mark.parametrize(
    "command", ["audit {}", "audit {} --n 30 --k 1 --a 3", "interval {} --from-runs"]
)
@pytest.mark.parametrize(("name", "write"), [each[:2] for each in FILES[4:7]])
def test_the_commands_for_many_runs_point_here(command, name, write, run):
    write(name)
    assert f"Use: amsproof audit-run {name}" in run(command.format(name), 2).err


def test_numbered_counts_are_not_taken_for_one_run(run):
    pd.Series(simulate.ams(20, 4, a=3, runs=500, rng=1).count, name="count").to_csv("a.csv")
    assert "were not recognized" in run("audit-run a.csv", 2).err
    assert run("audit a.csv --n 20", 2).err == "error: Missing option '--k'. See --help.\n"
    TABLE.to_csv("b.csv")
    assert "Missing option '--k'" in run("audit b.csv --n 20", 2).err


def test_simulate_records_every_digit(run):
    run("simulate --n 20 --k 3 --a 4 --seed 1 --record a.csv")
    read, made = read_replicas("a.csv"), simulate.ams(20, 3, a=4, record=True, rng=1)
    assert (list(read.births), list(read.deaths)) == (list(made.births), list(made.deaths))
    assert "one plain run" in run("simulate --n 20 --k 3 --a 4 --runs 2 --record a.csv", 2).err


def test_two_tables_joined_by_paste():
    rows = zip(BIRTHS.clip(-99), DEATHS, strict=True)
    lines = "".join(f"  {birth}     1\t   0.0   {death}   7.7E-004\n" for birth, death in rows)
    Path("a.txt").write_text(f" # birth_lnlike   rank\t # weight   lnlikelihood\n{lines}")
    assert list(read_replicas("a.txt", "1", "4").deaths) == list(DEATHS)
    Path("a.txt").write_text("20 4\t0.5\t1.5\n" * 3)
    assert list(read_replicas("a.txt", "2", "3").deaths) == [1.5] * 3


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"\x89HDF\r\n", "anesthetic.read_chains"),
        (b"logz logvol nlive logl\n-9 -0.1 400 -7.5\n-8 -0.2 400 -6.5\n", "anesthetic.read_chains"),
        (b"100 1 192 False 64\n0 -3.25 90.5\n1 -3.5 80.5\n2 -3.75 85.5\n", "births may be missing"),
    ],
)
def test_files_without_births_say_where_they_are(content, advice, run):
    Path("a").write_bytes(content)
    assert advice in run("audit-run a", 2).err


@pytest.mark.parametrize("first", [3, 150, 250])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("birth,death,seconds,", "{b},{d},0.25,"),
        ("birth,death,seconds", "{b},{d},0.25,"),
        ("tag,birth,death,", "a,{b},{d},"),
        ("particle,birth,death,seconds", "{i},{b},{d},0.25,"),
        ("id,birth,death,parent", "{i},{b},{d},-1,"),
        ("x,birth,death,from", "{i},0.25,{b},{d},{b}"),
        ("id,birth,death,seconds", '{i},{b},{d},2.5,""'),
        ("# birth,how,death", "{b},a,{d}"),
        ("x,death,birth", "{i},0.25,{d},{b}"),
        ("birth,death,remark", "{i},{b},{d},"),
        ("AMS run\nn,100,k,1\nid,birth,death", "{i},{b},{d},"),
        ("birth,death,alive", "{b},{d},N"),
        ("n,20\nk,1\nbirth,death", "{b},{d}"),
        ("20,1\nbirth,death", "{b},{d}"),
        ("bounds = [0, 1]\nbirth,death", "{b},{d}"),
    ],
)
def test_stray_separators_and_titles_move_no_column(top, row, first):
    births, deaths = np.r_[[np.nan] * first, 0.5 + np.arange(60)], 0.5 + np.arange(first + 60)
    rows = (row.format(i=i, b=b, d=deaths[i]).replace("nan", "") for i, b in enumerate(births))
    Path("a.csv").write_text("\n".join([top, *rows]))
    read = read_replicas("a.csv")
    np.testing.assert_array_equal([read.births, read.deaths], [births, deaths])


def test_other_arrays_beside_the_two_and_whole_numbers_that_would_tie():
    np.savez("a.npz", samples=X, trace=np.ones(999), birth=BIRTHS, death=DEATHS)
    assert list(read_replicas("a.npz").deaths) == list(DEATHS)
    np.savez("a.npz", birth=2**60 + np.arange(9), death=2**60 + np.arange(1, 10))
    with pytest.raises(ValueError, match="would tie"):
        read_replicas("a.npz")


def test_a_total_with_an_empty_first_cell_is_no_replica():
    Path("a.csv").write_text(
        "id,how,birth,death\n0,a,0,0.5\n1,a,0,0.9\n2,a,0.5,1.2\n,Total,0.5,2.6"
    )
    assert list(read_replicas("a.csv").deaths) == [0.5, 0.9, 1.2]


@pytest.mark.parametrize(
    "text",
    [
        "x,birth,death,note\n0,0.3,0,0.5,\n1,0.1,0,0.9,redo\n2,0.7,0.5,1.4,",
        "parent,birth,death,level\n,0,0.5,max\n,0,0.9,max\n0,0.5,1.4,max",
        "tag,id,birth,death\na,0,0,0.5\na,1,0,0.9\na,2,0.5,1.4\n,N,3,3",
        "id,how,birth,death\n0,a,0,0.5\n1,a,0,0.9\n2,a,0.5,1.4\n,min,0,0.5\n,max,0.5,1.4",
        "score function\tbirth\tdeath\nx y\t0\t0.5\nx y\t0\t0.9\nx y\t0.5\t1.4",
        "[1, 2, 3]\nbirth death\n0 0.5\n0 0.9\n0.5 1.4",
        "birth, death\n[[0, 0.5], [0, 0.9], [0.5, 1.4]]",
    ],
)
def test_remarks_and_lists_beside_the_two_columns(text):
    Path("a.csv").write_text(text)
    read = read_replicas("a.csv")
    assert (list(read.births), list(read.deaths)) == ([0, 0, 0.5], [0.5, 0.9, 1.4])


@pytest.mark.parametrize("mark", [".", "'"])
def test_scores_with_thousands_and_a_decimal_comma_under_a_commented_header(mark):
    rows = ["1 1.000,05 1.006,71", "2 1.000,05 1.009,25", "3 1.006,71 1.012,5"]
    Path("a.txt").write_text("\n".join(["# birth death", *rows]).replace(".", mark))
    read = read_replicas("a.txt")
    assert list(read.deaths) == [1006.71, 1009.25, 1012.5]
    assert "index with no heading" in read.notes[0]


@pytest.mark.parametrize(("name", "end"), [("", ""), (",remark", ",")])
@pytest.mark.parametrize("i", [0, 1])
def test_an_index_with_no_heading_may_restart_where_tables_were_joined(name, end, i):
    rows = [f"{i},0,1.5", f"{i + 1},0,2.5", f"{i},1.5,3.5", f"{i + 1},2.5,4.5"]
    Path("a.csv").write_text(f"birth,death{name}\n" + "".join(f"{e}{end}\n" for e in rows))
    read = read_replicas("a.csv")
    assert (list(read.births), list(read.deaths)) == ([0, 0, 1.5, 2.5], [1.5, 2.5, 3.5, 4.5])
    assert "index with no heading" in read.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,birth,death,/a,0,1.5,1.5/b,0,2.5,2.5/c,1.5,3.5,2",
        "iter,birth,death,/1,0,1.5,ok/2,0,2.5,ok/3,1.5,3.5,ok",
        '"birth","death"/"1",0,1.5/"1",0,2.5/"1",1.5,3.5',
        '"birth","death","note"/"1",0,1.5,""/"1",0,2.5,""/"1",1.5,3.5,""',
        "id,birth,death/0,1,0.0,1.5/0,2,0.0,2.5/0,3,1.5,3.5",
        "birth death/1 0 1.5/1 0 2.5/1 1.5 3.5",
        "birth,death/0,0.0,1.5/0,0.0,2.5/0,1.5,3.5",
        "birth death/0 0.0 1.5/1 0.0 2.5/2 1.5 3.5//birth death/count 3 3/25% 0.0 2.0",
    ],
)
def test_a_column_with_no_heading_moves_no_level(text):
    Path("a.csv").write_text(text.replace("/", "\n"))
    read = read_replicas("a.csv")
    assert (list(read.births), list(read.deaths)) == ([0, 0, 1.5], [1.5, 2.5, 3.5])
    assert "index with no heading" in read.notes[0]


def test_a_word_among_the_numbers_of_rows_is_noted_even_before_an_error(run):
    Path("a.csv").write_text("id,birth,death\n1,1.5,0\n2,2.5,0\n3,3.5,1.5\nKeskiarvo,2.5,0.5\n")
    assert (
        "(line 5: labelled like a summary, but read as a replica)" in run("audit-run a.csv", 2).err
    )


@pytest.mark.parametrize("end", [",", ",7"])
def test_births_that_are_all_0_are_no_index(end):
    Path("a.csv").write_text("birth,death\n" + "".join(f"0,{e}{end}\n" for e in (1.5, 2.5, 0.7)))
    read = read_replicas("a.csv")
    assert (list(read.births), list(read.deaths)) == ([0, 0, 0], [1.5, 2.5, 0.7])


def test_levels_with_underscores_between_thousands():
    Path("a.csv").write_text("birth,death\n0,985.5\n0,1_010.25\n985.5,1_234_567\n")
    assert list(read_replicas("a.csv").deaths) == [985.5, 1010.25, 1234567]

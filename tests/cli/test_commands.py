"""The page of commands is complete, JSON echoes its inputs, and `plot` uses its flags or warns."""

import json
import re

import interface
import pytest
import typer
from support import ROOT

from amsproof import cli

PAGE = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
COMMANDS = typer.main.get_command(cli.app).commands
LINES = [
    *interface.LINES,
    "verify --list",
    "verify --alter --claim eq-32 --max-k 3",
    "laplace --n 10 --n 20 --k 2 --lam 1 --p 1e-400",
    "simulate --n 10 --k 2 --p 10% --x 0.5 --max-draws 1e6",
    "interval --n 20 --k 4 --count 30 --count 41 --side upper",
    "interval --n 20 --k 4 --estimate 1e-3 --variance-ratio 2",
    "plan --a 2 --cv 0.5 --alpha 0.5",
    "audit RUNS --n 20 --k 4 --column count --plot PICTURE",
    "audit-run ONE --level 2 --births birth --deaths 2 --confidence 0.9 --plot PICTURE",
]


def documented(command, heading):
    """The words set as code in a command's tables of flags, or of keys."""
    section = PAGE.split(f"\n## {command}\n")[1].split("\n## ")[0]
    tables = re.findall(rf"^\| {heading}\b.*\n(?:\|.*\n)+", section, re.M)
    return set(re.findall(r"`([\w-]+)[^`]*`", "".join(tables)))


def keys(value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield key
            if key not in ("inputs", "counterexample"):  # these are keyed by flags and symbols
                yield from keys(item)
    elif isinstance(value, list):
        for item in value:
            yield from keys(item)


@pytest.fixture
def run(capsys, tmp_path):
    def run(line):
        files = {"RUNS": interface.RELEASED / "simulate-v1.json", "PICTURE": tmp_path / "a.png"}
        files["ONE"] = interface.RELEASED / "run-v1.csv"
        words = [str(files.get(word, word)) for word in line.split()]
        assert cli.main([*words, "--json"]) == 0
        out, err = capsys.readouterr()
        return words, json.loads(out), err

    return run


@pytest.mark.parametrize("name", COMMANDS)
def test_the_page_has_every_flag_and_no_other(name):
    flags = {flag for each in COMMANDS[name].params for flag in (*each.opts, *each.secondary_opts)}
    listed = {word for word in documented(name, "flag") if word.startswith("--")}
    assert listed == {flag for flag in flags if flag.startswith("--")}
    assert name in {line.split()[0] for line in LINES}


@pytest.mark.parametrize("line", LINES)
def test_the_page_has_every_key_and_the_inputs_are_echoed(line, run):
    (name, *words), document, _ = run(line)
    assert set(keys(document)) - documented(name, "key") == set()
    echo = document if name == "simulate" else document["inputs"]
    for word, after in zip(words, [*words[1:], "--"], strict=True):
        if word.startswith("--"):
            found = echo[word[2:].replace("-", "_")]
            typed = "True" if after.startswith("--") else after
            assert typed in map(str, found if isinstance(found, list) else [found])


def test_inputs_hold_defaults_and_files_but_nothing_of_an_earlier_command(run):
    words, document, _ = run("interval RUNS --from-runs")
    assert document["inputs"]["files"] == [words[1]]
    assert run("rates --p 1e-3")[1]["inputs"] == {"p": "1e-3", "a": None, "y": None, "levels": "10"}


def test_a_new_file_of_runs_reads_as_the_released_one(run, tmp_path):
    old = json.loads((interface.RELEASED / "simulate-v1.json").read_text())
    new = run(f"simulate --n 20 --k 4 --a 5 --runs 40 --seed {old['seed']}")[1]
    columns = [[key for key in each if isinstance(each[key], list | dict)] for each in (old, new)]
    assert columns[0] == columns[1]
    (tmp_path / "new.json").write_text(json.dumps(new))
    assert run(f"interval {tmp_path / 'new.json'} --n 20 --k 4")[1]["runs"] == 40


@pytest.mark.parametrize("name", ["law", "interval"])
def test_the_help_says_what_the_count_is(name, capsys):
    assert cli.main([name, "--help"]) == 0
    assert "M = kJ + L, for a run of J iterations" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("kind", ["levels", "roots", "convergence", "law", "rates", "coverage"])
def test_a_flag_changes_the_picture_or_gets_a_warning(kind, run, tmp_path):
    def draw(flag):
        base = "" if kind == "roots" or "--a" in flag else "--a 2"
        _, document, err = run(f"plot {kind} --out PICTURE {base} {flag}")
        assert err == "".join(f"warning: {each}\n" for each in document["warnings"])
        return (tmp_path / "a.png").read_bytes(), err

    plain, err = draw("")
    assert not err
    for flag in ("--n 12", "--k 2", "--lam 2", "--a 3", "--runs 50", "--seed 1"):
        picture, err = draw(flag)
        assert (picture == plain) == (f"ignores {flag.split()[0]}:" in err), flag


def test_echoed_inputs_are_not_read_as_runs(capsys, tmp_path):
    assert (
        cli.main(["certify", "--k", "1", "--lam", "1", "--a", "2", "--n-min", "100", "--json"]) == 0
    )
    (path := tmp_path / "certificate.json").write_text(capsys.readouterr().out, encoding="utf-8")
    assert cli.main(["interval", str(path), "--from-runs"]) == 2
    assert "holds no list of numbers" in capsys.readouterr().err


def test_a_confidence_below_one_never_prints_as_certain(capsys):
    line = "interval --n 10 --k 1 --count 30 --confidence 0.999999999999"
    assert cli.main(line.split()) == 0
    assert capsys.readouterr().out.startswith("99.9999999999% interval")

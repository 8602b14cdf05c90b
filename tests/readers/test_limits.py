"""Files past the limits are refused before they are built, and large ones read as small ones do."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from support import ROOT

from amsproof.readers import Request, delimited, read, read_replicas, sources


def packed(unit, mebibytes, start=b""):
    return gzip.compress(start) + gzip.compress(unit * (2**20 // len(unit))) * mebibytes


def workbook(rows):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(full := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, b"<sheetData>" + rows if "sheet1" in name else old.read(name))
    return full.getvalue()


OVERSIZED = {
    "10,000,000 rows": lambda: packed(b"1 2 3\n", 900),
    "10,000,000 cells in a row": lambda: packed(b"0.5,", 200, b"["),
    "100,000,000 cells": lambda: packed(b"1," * 999 + b"1\n", 240),
    "64 MiB for a line": lambda: packed(b"1", 240),
    "16,384 cells in a row of a sheet": lambda: workbook(b"<row>" + b"<c/>" * 10**6),
    "1,048,576 rows in a sheet": lambda: workbook(b"<row/>" * 2**21),
}
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from amsproof.cli import main
for file in sys.argv[1:]:
    print(main(["audit", file, "--n", "9", "--k", "1", "--a", "1"]), main(["audit-run", file]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="no cap on memory")
def test_oversized_files_are_refused_by_name_under_a_cap(tmp_path):
    files = [tmp_path / str(i) for i in range(len(OVERSIZED))]
    for file, content in zip(files, OVERSIZED.values(), strict=True):
        file.write_bytes(content())
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *files],
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.stdout == "2 2\n" * len(files)
    assert done.stderr.splitlines()[::2] == done.stderr.splitlines()[1::2]
    for file, limit in zip(files, OVERSIZED, strict=True):
        assert f"{file}: it is past the limit of {limit}:" in done.stderr


def test_a_failed_audit_reads_its_file_once(run, monkeypatch):
    run("simulate --n 20 --k 3 --a 4 --seed 1 --record a.csv")
    loaded, calls = sources._loaded, []
    monkeypatch.setattr(sources, "_loaded", lambda *e: calls.append(e) or loaded(*e))
    assert "Use: amsproof audit-run" in run("audit a.csv --n 20 --k 3 --a 4", 2).err
    assert len(calls) == 1


@pytest.mark.parametrize("size", [1, 50, 2**16])
def test_odd_rows_among_plain_blocks(size, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", size)
    rows = [f"{i},{i}.5E-3" for i in range(1, 601)]
    rows[300:305] = ['"two\nlines",1.5D-09', "", "# a remark", "run,estimate", "305,-nan"]
    (path := tmp_path / "a.csv").write_text("\n".join(["run,estimate", *rows, "Total,3"]))
    found = read(str(path))
    assert found.values[298:303] == ["299.5e-3", "300.5e-3", "1.5e-09", "nan", "306.5e-3"]
    assert (len(found.values), found.notes[0][:9]) == (597, "line 603:")
    path.write_text("\n".join(["run,estimate", *rows[:300], "301,0.1,7"]))
    with pytest.raises(ValueError, match="line 302 has 3 fields"):
        read(str(path))


def test_thousands_in_a_late_block_decide_for_the_whole_column(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 10)
    (path := tmp_path / "a.csv").write_text("count\n" + "1.985\n" * 300 + "1.000.200\n")
    assert set(read(str(path), Request()).values) == {"1985", "1000200"}


@pytest.mark.parametrize("header", ["birth\tdeath", "death\tbirth"])
def test_hundreds_of_first_draws_with_an_empty_birth(header, tmp_path):
    rows = [("", f"{i}.5") for i in range(300)] + [("0.5", "400.5")]
    lines = ("\t".join(row if header[0] == "b" else row[::-1]) for row in rows)
    (path := tmp_path / "a.tsv").write_text("\n".join([header, *lines]))
    found = read_replicas(str(path))
    assert (np.isnan(found.births).sum(), found.births[-1], found.deaths[-1]) == (300, 0.5, 400.5)


def test_a_title_in_brackets_does_not_make_one_row_of_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_ROWS", 100)
    monkeypatch.setattr(sources, "CHUNK", 64)
    (path := tmp_path / "a.csv").write_text("[run 1]\na,b,estimate\n" + "1,2,0.5\n" * 90)
    assert len(read(str(path)).values) == 90

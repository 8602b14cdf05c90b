"""The site's own parts, on a site of one page. `make docs` checks the layout of the whole."""

import runpy
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from sphinx.errors import ExtensionError
from support import ROOT

PARTS = ROOT / "docs/_site"
formulas = runpy.run_path(str(PARTS / "formulas.py"))
layout = runpy.run_path(str(PARTS / "layout.py"))
needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")

LONG = " + ".join(rf"\frac{{a^{i}}}{{n - {i}}}" for i in range(1, 10))
UNCUT = r"\frac{" + " + ".join(f"x_{i}" for i in range(11)) + "}{2}"
CONF = f"""
import sys
sys.path.insert(0, {str(PARTS)!r})
extensions = ["myst_parser", "formulas", "with_report"]
myst_enable_extensions = ["dollarmath"]
html_theme, html_math_renderer = "furo", "mathml"
html_static_path, html_css_files = [{str(PARTS / "static")!r}], ["site.css"]
report_file = "report.txt"
"""


def build(folder, text):
    (folder / "conf.py").write_text(CONF, encoding="utf-8")
    (folder / "index.md").write_text(f"# Title\n\n{text}\n", encoding="utf-8")
    (folder / "report.txt").write_text("<p>a report", encoding="utf-8")
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", ".", "html"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    run = build(folder, f"So (${LONG}$), and\n\n$${LONG}$$\n\n$${UNCUT}$$\n\n- also ${UNCUT}$.")
    assert run.returncode == 0, run.stderr
    return folder / "html"


@pytest.mark.parametrize("latex", [r"\frac{1}{", r"x + \nosuch y", r"\left( x", "x^"])
def test_a_formula_that_is_not_understood_is_refused(latex):
    with pytest.raises(ValueError, match="cannot typeset"):
        formulas["pieces"](latex)


def test_such_a_formula_fails_the_build(tmp_path):
    run = build(tmp_path, r"It is $\nosuch$.")
    assert run.returncode
    assert r"cannot typeset the formula \nosuch" in run.stderr


def test_an_environment_is_not_cut():
    latex = r"I = \begin{cases} a + t & y < 1 \\ a & y = 1 \end{cases}"
    assert [each.count("<mtr>") for each in formulas["pieces"](latex)] == [0, 2]


def test_an_inline_formula_keeps_its_punctuation(site):
    page = (site / "index.html").read_text(encoding="utf-8")
    assert 'So <span class="piece">(<math' in page
    assert "</math>),</span> and" in page


def test_the_start_page_links_to_the_report(site):
    assert 'href="report.html"' in (site / "index.html").read_text(encoding="utf-8")
    assert (site / "report.html").read_text(encoding="utf-8") == "<p>a report"


def test_a_failed_verify_fails_the_build(monkeypatch, tmp_path):
    def fail(command, **_):
        return subprocess.CompletedProcess(command, 1, " ".join(command), "")

    monkeypatch.setattr(subprocess, "run", fail)
    app = SimpleNamespace(outdir=tmp_path, config=SimpleNamespace(report_file=""))
    with pytest.raises(ExtensionError, match=r"amsproof verify --html .*report\.html"):
        runpy.run_path(str(PARTS / "with_report.py"))["_write"](app, None)


@needs_chromium
def test_long_formulas_fit_a_phone_and_the_check_sees_those_that_do_not(site, tmp_path):
    page = (site / "index.html").read_text(encoding="utf-8")
    copy = shutil.copytree(site, tmp_path / "html")
    (copy / "fits.html").write_text(page, encoding="utf-8")
    (copy / "cut.html").write_text(page.replace("--width", "--none"), encoding="utf-8")
    (copy / "wide.html").write_text('<p style="width: 400px">x', encoding="utf-8")
    faults = layout["faults"](copy)
    assert {each.split(":")[0] for each in faults} == {"cut.html", "wide.html"}
    assert any("a formula is cut off" in each for each in faults)

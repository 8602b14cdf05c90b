"""Every example in the docs prints what the page shows, and every link and formula works."""

import doctest
import inspect
import re
import shlex
from xml.etree import ElementTree

import pytest
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from numpydoc.docscrape import FunctionDoc
from support import ROOT

import amsproof
from amsproof.cli import main

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CODE = re.compile(r"```.*?```|`[^`]*`", re.S)
MATH = re.compile(r"(?<=\n\n)\$\$[^$\n]+\$\$(?=\n\n|\n\Z)|\$[^$\s](?:[^$\n]*[^$\s])?\$")


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda p: p.relative_to(ROOT).as_posix())


def prose(page):
    return CODE.sub("code", page.read_text(encoding="utf-8"))


def anchors(page):
    text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    headings = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@each_of(PAGES)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([\w/.-]*)(?:#([\w-]+))?\)", MATH.sub("", prose(page))):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


@each_of(PAGES)
def test_no_formula_is_left_as_text(page):
    rest = MATH.sub("", re.sub(r"(?m)^#.*", "", prose(page)))  # a heading can hold no formula
    assert re.findall(r".*(?:\^|_\{|[Σ∏∫$]|p̂).*", rest) == []


@each_of(PAGES)
def test_formulas_suit_both_github_and_the_site(page):
    text = prose(page)
    # GitHub reads a page as Markdown first, and looks for formulas in the plain text that is left.
    html = MarkdownIt("commonmark").enable("table").render(text)
    plain = html.replace("&lt;", "<").replace("&gt;", ">")
    for formula in MATH.findall(text):
        assert formula in plain
        assert not re.search(r"[|*]|\\[^a-zA-Z]", formula)
        mathml = ElementTree.fromstring(convert(formula.strip("$")))
        assert "\\" not in "".join(mathml.itertext()), (
            formula
        )  # an unknown command is left as it is
    assert re.findall(r"^#.*\$.*", text, re.M) == []


def test_the_index_has_every_page_and_a_guide_links_each_method():
    listed = (ROOT / "docs/index.md").read_text(encoding="utf-8").splitlines()
    names = {page.relative_to(ROOT / "docs").with_suffix("").as_posix() for page in PAGES[1:]}
    assert names - set(listed) == {"index"}
    guides = "".join(map(prose, ROOT.glob("docs/*.md")))
    assert [name for name in names if "/" in name and f"]({name}.md" not in guides] == []


@each_of(PAGES)
def test_examples(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    python = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    test = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    report = []
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append).failed, report
    for block in re.findall(r"```console\n(.*?)```", text, re.S):
        for example in re.split(r"^\$ amsproof ", block, flags=re.M)[1:]:
            line, _, expected = example.partition("\n")
            line, _, file = line.partition(" > ")
            assert main(shlex.split(line)) == 0
            output = capsys.readouterr().out
            if file:
                (tmp_path / file).write_text(output, encoding="utf-8")
                continue
            assert doctest.OutputChecker().check_output(expected, output, FLAGS), output


def test_the_api_page_lists_every_public_name():
    page, names = (ROOT / "docs/api.md").read_text(encoding="utf-8"), list(amsproof.__all__)
    for name in amsproof.__all__:
        names += getattr(getattr(amsproof, name), "__all__", [])
    assert [name for name in names if f"`{name}`" not in page] == []


def public_functions():
    modules = [amsproof, *filter(inspect.ismodule, map(amsproof.__getattr__, amsproof.__all__))]
    items = (getattr(module, name) for module in modules for name in module.__all__)
    return list(dict.fromkeys(filter(inspect.isroutine, items)))


@pytest.mark.parametrize("function", public_functions(), ids=lambda f: f.__name__)
def test_a_public_function_is_documented(function):
    doc, signature = FunctionDoc(function), inspect.signature(function)
    named = {name.strip("*\\ ") for each in doc["Parameters"] for name in each.name.split(",")}
    assert named == set(signature.parameters)
    assert doc["Returns"] or signature.return_annotation in (None, "None")
    assert ">>>" in "".join(doc["Examples"])
    assert all(len(str(each)) < 100 for each in signature.parameters.values())


def test_the_readme_links_every_notebook_and_page():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    paths = {*ROOT.glob("notebooks/*.ipynb"), *PAGES[1:]} - {ROOT / "docs/index.md"}
    assert [path for path in paths if f"({path.relative_to(ROOT).as_posix()})" not in text] == []


@pytest.mark.parametrize("name", amsproof._MODULES)
def test_the_example_of_a_module_imports_what_it_uses(name):
    test = doctest.DocTestParser().get_doctest(getattr(amsproof, name).__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed

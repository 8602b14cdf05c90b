"""Every example in the docs runs, and prints what the page shows."""

import doctest
import inspect
import re
import shlex

import pytest
from numpydoc.docscrape import FunctionDoc
from support import ROOT

import amsproof
from amsproof.cli import main

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_examples(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([\w/.-]+\.(?:md|ipynb|png))", text):
        assert (page.parent / target).exists()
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
    paths = {*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/*.md")} - {ROOT / "docs/index.md"}
    assert [path for path in paths if f"({path.relative_to(ROOT).as_posix()})" not in text] == []


@pytest.mark.parametrize("name", amsproof._MODULES)
def test_the_example_of_a_module_imports_what_it_uses(name):
    test = doctest.DocTestParser().get_doctest(getattr(amsproof, name).__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed

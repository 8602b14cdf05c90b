"""Every example in the docs runs, and prints what the page shows."""

import doctest
import re
import shlex

import pytest
from support import ROOT

import amsproof
from amsproof.cli import main

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_examples(page, capsys):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([\w/.-]+\.md)", text):
        assert (page.parent / target).exists()
    python = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    test = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    report = []
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append).failed, report
    for block in re.findall(r"```console\n(.*?)```", text, re.S):
        for example in re.split(r"^\$ amsproof ", block, flags=re.M)[1:]:
            line, _, expected = example.partition("\n")
            assert main(shlex.split(line)) == 0
            output = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(expected, output, FLAGS), output


def test_the_api_page_lists_every_public_name():
    page, names = (ROOT / "docs/api.md").read_text(encoding="utf-8"), list(amsproof.__all__)
    for name in amsproof.__all__:
        names += getattr(getattr(amsproof, name), "__all__", [])
    assert [name for name in names if f"`{name}`" not in page] == []

"""A check is worth what its two sides do not share, so imports point one way."""

import ast
import graphlib
import subprocess
import sys

import pytest
from support import ROOT

BASE = {"parameters", "precision", "parallel", "files", "compiled", "irrational", "memory"}
BASE |= {"version"}
MATHEMATICS = {"symbolic", "laplace", "law", "rates"}
ALLOWED = {
    **dict.fromkeys([*BASE, "simulate"], BASE),
    **dict.fromkeys(["laplace", "law", "rates"], BASE | MATHEMATICS - {"symbolic"}),
    "readers": BASE,
    "logic": BASE,
    "symbolic": BASE | MATHEMATICS | {"logic"},
    "asymptotics": BASE | {"logic", "symbolic"},
    "dynamics": BASE | {"simulate"},
    "claims": BASE | MATHEMATICS | {"simulate", "dynamics", "logic", "asymptotics"},
    **dict.fromkeys(["conformance", "testing"], BASE | MATHEMATICS | {"conformance"}),
    "plot": BASE | MATHEMATICS | {"conformance", "simulate", "dynamics", "asymptotics"},
    "report": BASE | MATHEMATICS | {"claims", "plot", "logic"},
}


LOGIC = {
    "terms": set(),
    "verdicts": set(),
    "values": {"terms"},
    "kernel": {"terms"},
    "search": {"terms", "values", "verdicts"},
    "tactics": {"terms", "kernel"},
}
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "amsproof").rglob("*.py")
}


def imported(tree):
    """The package's modules that a module imports, in functions and for types too."""
    for node in ast.walk(tree):
        for name in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            home = getattr(node, "module", None)
            yield from [
                each for each in (f"{home}.{name.name}", home or name.name) if each in TREES
            ][:1]


IMPORTS = {name: set(imported(tree)) for name, tree in TREES.items()}


def parts_used(package, within):
    inside = [name for name in IMPORTS if f"{name}.".startswith(f"{within}.{package}.")]
    assert inside
    used = (
        each.removeprefix(within)
        for name in inside
        for each in IMPORTS[name]
        if each.startswith(f"{within}.")
    )
    return {each.split(".")[1] for each in used} - {package}


@pytest.mark.parametrize("part", sorted(ALLOWED))
def test_imports_point_one_way(part):
    assert parts_used(part, "amsproof") <= ALLOWED[part]


@pytest.mark.parametrize("part", LOGIC)
def test_the_kernel_shares_only_the_language_with_its_tests(part):
    assert parts_used(part, "amsproof.logic") <= LOGIC[part]


def test_imports_make_no_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == set(TREES)


def test_only_trusted_files_make_facts_and_theorems():
    makers = {"Fact", "Step", "Theorem", "Hypothesis", "conclude"}

    def makes(tree):
        called = (node.func for node in ast.walk(tree) if isinstance(node, ast.Call))
        return any(getattr(each, "id", getattr(each, "attr", "")) in makers for each in called)

    outside = {name for name, tree in TREES.items() if makes(tree) and ".kernel." not in name}
    assert outside == {"amsproof.symbolic.theorems"}


def test_the_command_loads_nothing_heavy():
    program = "import sys, amsproof.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "sympy", "scipy", "numba", "flint", "mpmath"} & set(loaded)


def test_the_audits_and_plots_load_numba_only_when_they_need_it():
    code = "import sys, amsproof.conformance, amsproof.plot; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)

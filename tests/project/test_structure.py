"""The rules of the layout that the linters do not check."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import uspstack
from support.earth import hyperbolas, rolling
from uspstack.tables import layouts
from uspstack.values import Value, replace

CORE = Path(__file__).parents[2] / "rust/core/src"


def test_the_cores_modules_have_no_circle():
    uses = {}
    for path in CORE.rglob("*.rs"):
        own = path.relative_to(CORE).parts[0].removesuffix(".rs")
        uses.setdefault(own, set()).update(
            set(re.findall(r"crate::(\w+)", path.read_text())) - {own}
        )
    assert "stream" in uses["drivers"]
    TopologicalSorter(uses).prepare()


def test_plans_run_no_jobs():
    def running(folder):
        """The modules that make a job, or hand one to a run or to the core."""
        return {
            path.name
            for path in (Path(uspstack.__file__).parent / folder).rglob("*.py")
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Call)
            and re.search(r"\b(Job|execute|_core\.run)$", ast.unparse(node.func))
        }

    assert {"passes.py", "run.py"} <= running("engine")
    assert not running("plan")


def test_a_value_refuses_a_field_that_it_lacks():
    class Point(Value):
        x: float = 0

    assert replace(Point(1), x=2) == Point(2)
    for make in (lambda: Point(y=1), lambda: Point(1, 2), lambda: replace(Point(), y=1)):
        with pytest.raises(TypeError, match="Point takes each of x"):
            make()


def test_a_table_is_parsed_once_whatever_uses_it(monkeypatch):
    shots, parsed, real = rolling(12, 24), [], layouts.read_picks
    shots.recorded(hyperbolas(shots, [400], [1400]), length=201).write("in.sgy", "segy")
    Path("ratios.csv").write_text("time,ratio\n0,0.5\n")
    monkeypatch.setattr(
        layouts, "read_picks", lambda *given: parsed.append(given[0]) or real(*given)
    )
    uspstack.statics("in.sgy", "s.csv", nmo=2000, vs_vp_picks="ratios.csv", bin_size=12.5)
    assert parsed == ["ratios.csv"]

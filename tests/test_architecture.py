import ast
import re
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter

import pytest

from tbcore import _released, paths
from tbcore.cache import imported_sources
from tbcore.studies import study_keys

NOTEBOOKS = [*paths.NOTEBOOKS.rglob("*.py"), *paths.SOURCE.glob("book/workshops/*.py")]
FORBIDDEN = {
    "models": {"inputs", "calibration", "economics", "studies", "report", "book"},
    "calibration": {"inputs", "models", "economics", "studies", "report", "book"},
    "economics": {"inputs", "models", "calibration", "studies", "report", "book"},
    "inputs": {"calibration", "economics", "studies", "report", "book"},
    "studies": {"report", "book"},
    "report": {"book"},
}
COMPILING = {"tbcore.models._compiled", "tbcore.models.lanes"}  # they know no model


def sources(layer):
    found = list((paths.PACKAGE / layer).rglob("*.py"))
    assert found
    return found


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_data_flows_one_way(layer):
    for path in sources(layer):
        parts = path.relative_to(paths.PACKAGE.parent).with_suffix("").parts
        reached = imported_sources(".".join(parts).removesuffix(".__init__"))
        layers = {name.split(".")[1] for name in reached.keys() - COMPILING if "." in name}
        assert not layers & FORBIDDEN[layer], path


def test_only_the_report_builds_a_path_to_the_published_results():
    pattern = re.compile(r"""/ *["']published|published/|read_table\(["']published""")
    readers = {p for p in paths.PACKAGE.rglob("*.py") if pattern.search(p.read_text("utf-8"))}
    assert readers == {paths.PACKAGE / "report" / "published.py"}


def test_models_use_no_tables_or_charts():
    for path in sources("models"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = {getattr(node, "module", None), *(alias.name for alias in node.names)}
                assert not names & {"pandas", "xarray", "altair", "pathlib"}, path


def imports(path):
    """Each module that a file imports, and each name as `module:name`."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            for alias in node.names:
                yield from (f"{node.module}.{alias.name}", f"{node.module}:{alias.name}")


@pytest.mark.parametrize("layer", ["studies", "report"])
def test_no_study_imports_another(layer):
    for key in study_keys():
        others = tuple(f"tbcore.{x}.{k}" for k in study_keys() if k != key for x in FORBIDDEN)
        for path in sources(f"{layer}/{key}"):
            assert not [name for name in imports(path) if name.startswith(others)], path


def test_only_users_programs_rely_on_forwarded_names():
    gone = {old for old in _released.MOVED if ":" in old or not find_spec(old).origin}
    for path in [*paths.PACKAGE.rglob("*.py"), *NOTEBOOKS]:
        assert "_released" in path.parts or not gone.intersection(imports(path)), path


@pytest.mark.parametrize("old", _released.MOVED)
def test_every_forwarded_name_leads_somewhere(old):
    module, _, name = old.partition(":")
    assert attrgetter(name or "__all__")(import_module(module)) is not None


def test_notebooks_import_no_private_name():
    # Users copy them, so whatever they import is a promise.
    for path in NOTEBOOKS:
        assert not [name for name in imports(path) if re.search(r"[.:]_", name)], path

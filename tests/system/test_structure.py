"""Imports run one way, and each library is used only in the modules that wrap it."""

import ast
import re
import sys
from functools import cache

import pytest
from support.paths import ROOT

from ucri2_validate.rules.index import RULE_PAGES

PACKAGE = ROOT / "ucri2_validate"
LAYERS = (
    {"core", "version"},
    {"catalog", "read"},
    {"registry"},
    {"detect"},
    {"search"},
    {"traffic"},
    {"rules"},
    {"check"},
    {"findings"},
    {"conformance"},
    {"fast", "repair", "generate"},
    {"run"},
    {"api"},
    {"explain"},
    {"report"},
    {"cli"},
    {"__init__", "__main__"},
)
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
LIBRARY_USERS = {
    "click": ("cli/",),
    "rich": ("report/terminal.py", "cli/progress.py"),
    "jiter": ("read/text/document.py", "catalog/"),
    "jsonschema_rs": (
        "check/engines/native.py",
        "catalog/schema_dir.py",
        "read/text/word_search.py",
    ),
    "jsonschema": ("check/engines/reference.py", "catalog/schema_dir.py"),
    "referencing": ("check/engines/reference.py", "catalog/schema_dir.py"),
    "rfc3339_validator": ("check/engines/reference.py",),
    "jinja2": ("report/html/template.py",),
    "markupsafe": ("report/html/template.py",),
    "rstr": ("generate/scalars.py",),
    "pathspec": ("read/files/globs.py",),
    "regress": ("core/ecma_regex.py",),
    "joserfc": ("registry/",),
    "rfc8785": ("registry/",),
}
NETWORK = {"socket", "http", "ssl", "urllib.request"}


@cache
def imports():
    """Each importing file with the absolute name of what it imports."""
    return list(_imports())


def _imports():
    for path in sorted(PACKAGE.rglob("*.py")):
        relative = path.relative_to(PACKAGE)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((relative, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [PACKAGE.name, *relative.parts][: -node.level] if node.level else []
                yield relative, ".".join([*base, node.module or node.names[0].name])


def test_a_stage_imports_only_from_earlier_ones():
    stages = {
        (file.parts[0].removesuffix(".py"), name.split(".")[1])
        for file, name in imports()
        if name.startswith(PACKAGE.name)
    }
    assert ("check", "rules") in stages
    assert [(a, b) for a, b in stages if a != b and LEVEL[a] <= LEVEL[b]] == []


@pytest.mark.parametrize("library", LIBRARY_USERS)
def test_a_library_is_imported_only_where_it_is_wrapped(library):
    users = {file.as_posix() for file, name in imports() if name.split(".")[0] == library}
    assert users
    assert [user for user in users if not user.startswith(LIBRARY_USERS[library])] == []


def test_nothing_else_is_imported_and_nothing_for_the_network():
    names = {name for _, name in imports()}
    libraries = {name.split(".")[0] for name in names}
    assert libraries - sys.stdlib_module_names == {PACKAGE.name, *LIBRARY_USERS}
    assert NETWORK.isdisjoint(names | libraries)


def imported_names(path):
    """Each part of each dotted name that a file imports."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in (getattr(node, "module", None) or "", *(a.name for a in node.names)):
                yield from name.split(".")


def test_no_test_module_is_imported():
    paths = sorted((ROOT / "tests").rglob("*.py"))
    test_modules = {path.stem for path in paths if path.stem.startswith("test_")} | {"conftest"}
    assert "test_structure" in test_modules
    importers = [path.name for path in paths if test_modules.intersection(imported_names(path))]
    assert importers == [], "move what they share to tests/support/"


def test_every_rule_is_in_the_index():
    texts = [path.read_text("utf-8") for path in (PACKAGE / "rules").rglob("*.py")]
    defined = {name for text in texts for name in re.findall(r' = Rule\(\s*"([\w-]+)"', text)}
    assert defined == set(RULE_PAGES), "add the module to _MODULES in rules/index.py"

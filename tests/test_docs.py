"""The examples in the docs run, and their links and reference tables hold.

The README and the guides are followed step by step in airflow/test_guides.py.
"""

import ast
import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

from sqlalchemy import inspect as inspect_database

from airflow_j2 import Shop, __version__
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.metrics import Metrics
from tests.databases import Database, command

TOP = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [*TOP.glob("*.md"), *TOP.glob("docs/*.md")]}
GUIDES = {
    TOP / "README.md",
    *(TOP / f"docs/{name}.md" for name in ("first-plan", "erp", "what-if")),
}
REFERENCE = PAGES.keys() - GUIDES


def blocks(language, pages=PAGES):
    pattern = rf"^```{language}\n(.*?)^```$"
    found = [
        block for page in sorted(pages) for block in re.findall(pattern, PAGES[page], re.S | re.M)
    ]
    assert found
    return found


def names_on(page):
    return set(re.findall(r"`(\w+)`", PAGES[TOP / "docs" / page]))


def words_in(text):
    return set(re.findall(r"\w+", text))


def test_library_examples_print_what_they_show():
    page = "docs/python.md"
    source = "\n".join(blocks("pycon", [TOP / page]))
    example = doctest.DocTestParser().get_doctest(source, {}, page, page, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_dag_examples_build_without_loading_numpy(tmp_path):
    source = "\n".join([*blocks("python"), "import sys; print('numpy' in sys.modules)"])
    environment = os.environ | {"AIRFLOW_HOME": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", source], env=environment, text=True)
    assert output.splitlines()[-1] == "False"


def test_the_example_shop_is_valid_and_shows_every_key():
    [settings] = map(tomllib.loads, blocks("toml", REFERENCE))
    assert Shop(**settings).model_fields_set == set(Shop.model_fields)


def test_commands_and_queries_run_on_the_demo(tmp_path):
    command("demo", cwd=tmp_path, check=True)
    lines = "".join(blocks("sh", REFERENCE)).replace("\\\n", "").splitlines()
    examples = [shlex.split(line)[1:] for line in lines if line.startswith("airflow-j2 ")]
    assert {example[0] for example in examples} == {"plan", "quote", "report", "db"}
    for example in examples:
        result = command(*example, cwd=tmp_path)
        assert (result.returncode, result.stderr) == (0, ""), example
    shop = Database(open_engine(f"sqlite:///{tmp_path}/j2-demo/shop.db"))
    assert all(map(shop.sql, blocks("sql", REFERENCE)))


def test_every_argument_metric_and_column_is_documented(sqlite):
    from airflow_j2.operators import J2ScheduleOperator

    arguments = set(inspect.signature(J2ScheduleOperator.__init__).parameters) - {"self", "kwargs"}
    assert arguments | set(Metrics.__annotations__) <= names_on("operator.md")
    command("db", "upgrade", "--db", sqlite.url, check=True)
    schema = inspect_database(sqlite.engine)
    stored = {*schema.get_table_names(), *schema.get_view_names()}
    stored |= {column["name"] for table in stored for column in schema.get_columns(table)}
    assert stored <= names_on("tables.md") | set(Metrics.__annotations__)


def test_links_lead_somewhere():
    """Links to other sites are left out, so that the test needs no network."""
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[target], re.M)
                anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in anchors, (page.name, anchor)


def test_the_changelog_begins_with_this_version():
    assert re.findall(r"^## (\d.*)", PAGES[TOP / "CHANGELOG.md"], re.M)[0] == __version__


def names_defined_in(source):
    """Classes, functions, arguments, variables and fields, and one-word strings such as columns."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ClassDef(name=name) | ast.FunctionDef(name=name) | ast.arg(arg=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
                yield name
            case ast.Constant(value=str(name)) if name.isidentifier():
                yield name


def test_a_name_in_a_comment_or_a_sentence_is_not_defined():
    source = 'def decode(order):  # slack\n    """The horizon."""\n    self.end = "lag"'
    assert set(names_defined_in(source)) == {"decode", "order", "end", "lag"}


def test_the_glossarys_names_are_in_the_code():
    paths = list((TOP / "airflow_j2").rglob("*.py"))
    defined = {name for path in paths for name in names_defined_in(path.read_text("utf-8"))}
    defined |= {path.stem for path in paths}

    def exists(name):
        if name.endswith(("/", ".py")):
            return any(f"/{name}" in path.as_posix() for path in paths)
        return words_in(name) <= defined

    names = re.findall(r"`([^`]+)`", PAGES[TOP / "docs/glossary.md"])
    assert [name for name in names if not exists(name)] == []

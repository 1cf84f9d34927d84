import ast

import pytest

import riftline
from docs import make_reference

NAMES = [name for name, _ in make_reference.public_definitions()]


def test_the_committed_page_is_current():
    page = make_reference.PAGE.read_text(encoding="utf-8")
    assert page == make_reference.reference(), "run: uv run python docs/make_reference.py"


def test_every_public_name_is_on_the_page():
    source = (make_reference.PAGE.parents[1] / "pipeline/airflow/__init__.py").read_text("utf-8")
    of_airflow = ast.literal_eval(source.partition("__all__ = ")[2])
    public = [*riftline.__all__, *(f"airflow.{name}" for name in of_airflow)]
    assert {f"riftline.{name}" for name in public} <= set(NAMES)


@pytest.mark.parametrize(
    ("name", "definition"), list(make_reference.public_definitions()), ids=NAMES
)
def test_a_public_function_documents_its_parameters(name, definition):
    assert ast.get_docstring(definition)
    arguments = make_reference.arguments_of(name, definition)
    taken = {n.arg for n in ast.walk(arguments) if isinstance(n, ast.arg)} if arguments else set()
    assert {
        entry.lstrip("*") for entry, _ in make_reference.entries_of(definition, "Args")
    } == taken

"""Renders the operator's arguments through Airflow, without three of its surprises.

Left to itself, Airflow turns None into the text "None", turns the literal "1" into a number under
native rendering, and finds no file inside a zipped DAG.
"""

import logging
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from jinja2 import (
    Environment,
    FileSystemLoader,
    TemplateNotFound,
    Undefined,
    UndefinedError,
    pass_context,
)
from jinja2.loaders import split_template_path

from airflow_j2.common.text_files import exists, read_text
from airflow_j2.errors import InputError, show
from airflow_j2.shop.settings import Shop

log = logging.getLogger(__name__)

_QUERIES = ("sql", "downtime_sql")
_NAMES = ("conn_id", "table", "columns", "target_conn_id", "target_schema")
_NOT_SET = object()  # unlike None, which a user can write as a value


def flag(name: str, value: object, *, default: bool | None = None) -> bool:
    """A template renders False as text, which Python would take for true."""
    if default is not None and value in (None, "", "None"):
        return default
    if (text := str(value).strip().lower()) not in ("true", "false"):
        raise InputError(f"{name} is {show(value)}, expected True or False")
    return text == "true"


def awaits_rendering(value: object) -> bool:
    """Whether a part of the value is known only when the task runs."""
    if isinstance(value, str):
        return "{{" in value or "{%" in value
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple | set):
        return any(map(awaits_rendering, value))
    return hasattr(value, "resolve")  # an XComArg or a DAG parameter


class _DagFiles(FileSystemLoader):
    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Any]:
        for folder in self.searchpath:
            if exists(path := Path(folder, *split_template_path(template))):
                return read_text(path, "query file"), str(path), None
        raise TemplateNotFound(template, f"{template!r} is not in {' or '.join(self.searchpath)}")


def with_dag_files(environment: Environment) -> Environment:
    """Replaces Airflow's own loader, and leaves one that the DAG has chosen."""
    loader = environment.loader
    if type(loader) is FileSystemLoader and loader.encoding == "utf-8":
        return environment.overlay(loader=_DagFiles(loader.searchpath))
    return environment


@dataclass(frozen=True)
class Renderer:
    """For one argument of the operator."""

    argument: str
    render: Callable[..., Any]  # Airflow's own rendering of a value, in a `jinja_env`
    environment: Environment
    from_xcoms: Collection[int]  # ids of a mapped task's values that are data, not templates
    bound: bool = False  # inside `parameters`, where the values go to the database

    def value(self, content: object) -> Any:
        """None if the argument's template yields nothing."""
        try:
            rendered = self._any(content)
        except TemplateNotFound as error:
            raise InputError(f"Cannot find the file for {self.argument}: {error}") from None
        return None if rendered is _NOT_SET else rendered

    def _any(self, value: object) -> Any:
        if id(value) in self.from_xcoms:
            return value
        if isinstance(value, str):
            return self._text(value) if self._is_template(value) else value
        if isinstance(value, Shop):
            settings = value.model_dump(exclude_unset=True)
            return self._any(settings) if awaits_rendering(settings) else value
        if isinstance(value, Mapping):
            return self._mapping(value)
        if isinstance(value, list | tuple | set):
            return self._collection(value)
        rendered = self.render(value, jinja_env=self.environment)
        return _NOT_SET if rendered is None and value is not None else rendered

    def _mapping(self, mapping: Mapping[Any, object]) -> Any:
        """A key that is not set is left out. A query's parameter cannot be, so it is NULL."""
        inner = replace(self, bound=self.argument == "parameters")
        rendered = {key: inner._any(item) for key, item in mapping.items()}
        if inner.bound:
            return {key: None if item is _NOT_SET else item for key, item in rendered.items()}
        kept = {key: item for key, item in rendered.items() if item is not _NOT_SET}
        return _NOT_SET if mapping and not kept else kept

    def _collection(self, items: list[object] | tuple[object, ...] | set[object]) -> Any:
        kept = [item for item in map(self._any, items) if item is not _NOT_SET]
        if items and not kept and not self.bound:
            return _NOT_SET
        return set(kept) if isinstance(items, set) else kept

    def _is_template(self, text: str) -> bool:
        syntax = self.environment
        marks = (
            *(syntax.variable_start_string, syntax.block_start_string, syntax.comment_start_string),
            *(syntax.line_statement_prefix, syntax.line_comment_prefix),
        )
        is_file = self.argument in _QUERIES and text.endswith(".sql")
        return is_file or any(mark and mark in text for mark in marks)

    def _text(self, template: str) -> Any:
        rendered, gaps = self._with_gaps_blank(template)
        undefined = [gap for gap in gaps if gap is not None]
        blank = rendered is None or (isinstance(rendered, str) and not rendered.strip())
        if undefined and (self.bound or not blank):
            self._refuse_if_strict(template, undefined[0])
        if not blank and len(undefined) < len(gaps):
            return self._partly_none(template)
        if self.bound:  # in a query, '' and 'None' are values like any other
            return _NOT_SET if blank and len(undefined) < len(gaps) else rendered
        if blank or rendered == "None":
            # A warning, because a name can also be undefined through a typing mistake.
            level, what = (logging.WARNING, "undefined") if undefined else (logging.INFO, "empty")
            log.log(level, "In %s, %s is %s, so not set.", self.argument, show(template), what)
            return _NOT_SET
        # Native rendering makes a number of a name such as 2027.
        return str(rendered) if self.argument in _NAMES and type(rendered) is int else rendered

    def _with_gaps_blank(self, template: str) -> tuple[Any, list[Undefined | None]]:
        """Also returns each None or undefined value that the template would have printed."""
        gaps: list[Undefined | None] = []

        @pass_context  # or Jinja would also call it, as it compiles, for a branch not taken
        def blank_gaps(_: object, printed: object) -> object:
            if printed is None or isinstance(printed, Undefined):
                gaps.append(printed)
                return ""
            return printed

        finalize = self.environment.finalize or blank_gaps  # the DAG may have a rule of its own
        return self.render(template, jinja_env=self.environment.overlay(finalize=finalize)), gaps

    def _refuse_if_strict(self, template: str, undefined: Undefined) -> None:
        """Unless the DAG's `template_undefined` allows it, as Airflow does."""
        try:
            str(undefined)
        except UndefinedError as error:
            raise InputError(
                f"In {self.argument}, {show(template)} cannot be rendered: {error}. "
                "Correct the name, or give it a value with the filter default()."
            ) from None

    def _partly_none(self, template: str) -> Any:
        """Such as "plans_{{ none }}". Only a query may mean it: in a comment, or to test for it."""
        problem = f"In {self.argument}, a part of {show(template)} is None"
        if self.argument not in _QUERIES:
            raise InputError(f"{problem}. Give that part a value, as in {{{{ x or 'main' }}}}.")
        log.warning("%s, and is written into the query as None. Use parameters for NULL.", problem)
        return self.render(template, jinja_env=self.environment)

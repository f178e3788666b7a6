"""One plan as a page or as a download, and the pages that say why there is none."""

import logging
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from tempfile import TemporaryFile
from typing import IO, Annotated, Literal

from fastapi.responses import HTMLResponse, Response, StreamingResponse
from pydantic import BaseModel, Field

from airflow_j2.adapters.plugin import metadata, notices, target
from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.metadata import Location
from airflow_j2.common.control import Control
from airflow_j2.report import dispatch_list, machines, page
from airflow_j2.report.content import Report, read_report
from airflow_j2.store.reports import plans
from airflow_j2.store.stored import NoSuchPlan, Snapshot

log = logging.getLogger(__name__)

NO_NUL = r"^[^\x00]*$"  # PostgreSQL refuses text that holds one
_NOT_CACHED = {"Cache-Control": "no-store"}
_CHUNK_BYTES = 1 << 20


class PlanQuery(BaseModel):
    """What may follow the question mark."""

    shop: str | None = None
    from_slot: Annotated[int, Field(ge=0, lt=2**62)] = 0  # more would overflow in SQL
    job: Annotated[str | None, Field(max_length=512, pattern=NO_NUL)] = None
    machine: Annotated[str | None, Field(max_length=512, pattern=NO_NUL)] = None
    plan: int | None = None  # it selects nothing: any other plan than this one is refused
    format: Literal["html", "csv"] = "html"
    separator: Literal[",", ";", "tab"] = ","


def html(content: str, status: int = 200) -> Response:
    return HTMLResponse(content, status, _NOT_CACHED)


def message(
    title: str,
    text: str,
    status: int = 200,
    *,
    link: page.Link | None = None,
    notices: Sequence[page.Notice] = (),
) -> Response:
    return html(page.message(title, text, link, notices), status)


def pruned() -> Response:
    text = "It was pruned by keep_plans or deleted. Open a later run to see a later plan."
    return message("This plan is no longer stored", text, 404)


def unreachable(dag_id: str, locations: Sequence[Location]) -> Response:
    known = notices.about_dag(metadata.dag(dag_id), metadata.last_runs(dag_id, datetime.now(UTC)))
    text = notices.why_unreachable(locations)
    return message("The plan cannot be read now", text, 503, notices=known)


def _replaced(plan_id: int, served: page.Served) -> Response:
    text = (
        f"The page that you came from shows plan {plan_id}. Its task has run again since, so its "
        "sheets are out of date too. Take both the sheets and the dispatch list from the new plan."
    )
    link = page.Link("Open the new plan", served.plan_url)
    return message("This plan was replaced", text, 410, link=link)


def plan(found: Found, query: PlanQuery, served: page.Served) -> Response:
    if query.plan is not None and query.plan != found.plan.plan_id:
        return _replaced(query.plan, served)
    try:
        only = machines.find(found.plan, query.machine) if query.machine else None
        if query.format == "csv":
            return _download(found, "\t" if query.separator == "tab" else query.separator, only)
        return html(_page(found, query, served, only))
    except machines.NoSuchMachine as error:
        link = page.Link("All machines", f"?{served.query}")
        return message("No such machine", str(error), 404, link=link)
    except NoSuchPlan:
        return pruned()
    except Exception:  # the details may name hosts and accounts, so they stay in the log
        log.exception("Cannot read plan %s", found.plan.plan_id)
        return unreachable(found.task.dag_id, [found.location])


def _page(found: Found, query: PlanQuery, served: page.Served, only: str | None) -> str:
    def read(snapshot: Snapshot, _: Control) -> Report:
        summary = plans.find(snapshot, found.plan.plan_id)
        return read_report(
            snapshot, summary, served.now, from_slot=query.from_slot, job=query.job, machine=only
        )

    return page.served_plan(target.read(found.location, read, found.plan.operations), served)


def _download(found: Found, separator: str, only: str | None) -> Response:
    """Written out first: a slow browser must not hold a lock, nor a failure cut the list short."""
    file = TemporaryFile()  # noqa: SIM115  # closed by _chunks

    def write(snapshot: Snapshot, control: Control) -> None:
        summary = plans.find(snapshot, found.plan.plan_id)
        dispatch_list.write_csv(snapshot, summary, file, separator, control, only)

    try:
        target.read(found.location, write, found.plan.operations)
    except BaseException:
        file.close()
        raise
    name = dispatch_list.file_name(found.plan, only)
    headers = {
        **_NOT_CACHED,
        "Content-Disposition": f'attachment; filename="{name}"',
        "Content-Length": str(file.tell()),
    }
    return StreamingResponse(_chunks(file), headers=headers, media_type="text/csv; charset=utf-8")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk

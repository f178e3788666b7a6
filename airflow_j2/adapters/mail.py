"""The wording of the alerts, and sending them with Airflow's SMTP notifier."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from airflow.sdk import BaseHook, Connection
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException

from airflow_j2.errors import plural

if TYPE_CHECKING:
    from airflow_j2.store.reports.newly_late import NewlyLate

log = logging.getLogger(__name__)

Recipients = str | Sequence[str]
_NO_CONNECTION = "There is no connection %r, so no mail is sent."


class Message(NamedTuple):
    subject: str
    html: str


def newly_late(shops: Sequence[NewlyLate], pages: Sequence[str]) -> Message:
    count = plural(sum(shop.newly_late_jobs for shop in shops), "job")
    where = shops[0].name if len(shops) == 1 else plural(len(shops), "shop")
    return Message(f"{where}: {count} newly late", "".join(map(_shop_section, shops, pages)))


def about_run(event: str, dag_id: str, run_id: str, run_page: str, plan_page: str) -> Message:
    text = f"The run {run_id} of {dag_id} {event}, so the latest plan may be an earlier one."
    links = _link("The run and its logs", run_page) + _link("The latest plan", plan_page)
    return Message(f"{dag_id}: the run {event}", _tag("p", text) + links)


def _shop_section(shop: NewlyLate, page: str) -> str:
    count = plural(shop.newly_late_jobs, "job")
    lead = f"{count} newly late, and {shop.late_jobs:,} late in all."
    parts = [_tag("h2", shop.name), _tag("p", lead), _table(shop)]
    if more := shop.newly_late_jobs - len(shop.jobs):
        parts.append(_tag("p", f"The page has {more:,} more."))
    if shop.best_remedy:
        parts.append(_tag("p", f"What would help: {shop.best_remedy}"))
    return "".join([*parts, _link("Open the plan", page)])


def _table(shop: NewlyLate) -> str:
    """Without the columns in which no job has a value."""
    headings = ("Job", "Label", "Customer", "Due", "Planned end")
    columns = [column for column in zip(headings, *shop.jobs, strict=True) if any(column[1:])]
    header, *rows = zip(*columns, strict=True)
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += ["".join(_tag("td", cell or "") for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table cellpadding="6" style="text-align: left">{body}</table>'


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>\n"


def _link(text: str, address: str) -> str:
    if address.startswith("/"):  # Airflow does not know its own address without [api] base_url
        return _tag("p", f"{text}: {address} on your Airflow")
    return f'<p><a href="{escape(address)}">{escape(text)}</a></p>\n'


def find_recipients(conn_id: str, to: Recipients | None) -> Recipients | None:
    """None if the connection does not exist."""
    try:
        return _recipients(BaseHook.get_connection(conn_id), to)
    except AirflowNotFoundException:
        log.info(_NO_CONNECTION, conn_id)
        return None


async def find_recipients_async(conn_id: str, to: Recipients | None) -> Recipients | None:
    try:
        return _recipients(await BaseHook.aget_connection(conn_id), to)
    except AirflowNotFoundException:
        log.info(_NO_CONNECTION, conn_id)
        return None


def _recipients(connection: Connection, to: Recipients | None) -> Recipients:
    recipients: Recipients | None = to or connection.extra_dejson.get("to")
    if not recipients:
        raise AirflowFailException(
            f"The connection {connection.conn_id!r} names no recipient. "
            'Add "to": "planner@example.com" to its extra, or pass `to` in the DAG.'
        )
    return recipients


# Calling or awaiting a notifier would render users' text as a Jinja template. `notify` does not.
def send(message: Message, conn_id: str, to: Recipients) -> None:
    _notifier(message, conn_id, to).notify({})


async def send_async(message: Message, conn_id: str, to: Recipients) -> None:
    await _notifier(message, conn_id, to).async_notify({})


def _notifier(message: Message, conn_id: str, to: Recipients) -> Any:
    from airflow.providers.smtp.notifications.smtp import SmtpNotifier  # Airflow depends on it

    subject = " ".join(message.subject.split())  # a header is one line
    return SmtpNotifier(to=to, subject=subject, html_content=message.html, smtp_conn_id=conn_id)

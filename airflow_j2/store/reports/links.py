"""Reads which jobs are parts of which, from j2_links."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import func, select

from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

_DEEPEST = 20  # levels of parts, each of which is a query; real bills of material have fewer


def assemblies_of(
    snapshot: Snapshot, plan: PlanSummary, ids: Collection[str]
) -> dict[str, dict[str, int]]:
    """For each of these jobs that is a part: the jobs that wait for it, and at which operation."""
    if (links := snapshot.tables.links(plan.as_row())) is None:
        return {}
    query = select(links.c.part_id, links.c.job_id, links.c.operation)
    query = query.where(links.c.part_id.in_(ids)).order_by(links.c.job_id, links.c.operation)
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for part, assembly, operation in snapshot.db.execute(query):
        found[part].setdefault(assembly, operation)
    return dict(found)


def part_counts(snapshot: Snapshot, plan: PlanSummary, ids: Collection[str]) -> dict[str, int]:
    """For each of these jobs that is an assembly, how many jobs it waits for."""
    if (links := snapshot.tables.links(plan.as_row())) is None:
        return {}
    query = select(links.c.job_id, func.count(links.c.part_id.distinct()).label("parts"))
    query = query.where(links.c.job_id.in_(ids)).group_by(links.c.job_id)
    return {row.job_id: row.parts for row in snapshot.db.execute(query)}


def parts_of(snapshot: Snapshot, plan: PlanSummary, job_id: str, count: int) -> list[str]:
    """The job's parts, then their parts, and so on, up to `count` of them."""
    if (links := snapshot.tables.links(plan.as_row())) is None:
        return []
    parts: list[str] = []
    level = [job_id]
    for _ in range(_DEEPEST):
        query = select(links.c.part_id).where(links.c.job_id.in_(level)).distinct()
        query = query.where(links.c.part_id.not_in(parts)).order_by(links.c.part_id)
        if not (level := list(snapshot.db.scalars(query.limit(count - len(parts))))):
            break
        parts += level
    return parts

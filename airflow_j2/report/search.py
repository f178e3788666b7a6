"""Finds a job anywhere in a plan, by the rules that search.js applies within a window."""

import unicodedata

from airflow_j2.store.reports import jobs
from airflow_j2.store.reports.rows import JobResult, PlanSummary
from airflow_j2.store.stored import Snapshot

# Letters that Unicode does not split into a plain letter and an accent.
PLAIN_LETTERS = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "\u0131": "i"}
_TO_PLAIN = str.maketrans(PLAIN_LETTERS)


def find_job(snapshot: Snapshot, plan: PlanSummary, text: str) -> JobResult | None:
    """The job with this id, or else the first to start that matches best."""
    if exact := jobs.by_id(snapshot, plan.plan_id, [text]).get(text):
        return exact
    phrase = _folded(text)
    words = phrase.split()
    matches = []
    # Databases disagree on accents and on the case of letters beyond ASCII, so we compare here.
    for job in jobs.names(snapshot, plan) if words else ():
        names = _folded(f"{job.job_id} {job.label or ''} {job.customer or ''}")
        if all(word in names or _is_detail(word, job.quantity, job.url) for word in words):
            matches.append((phrase not in names, job.start_slot, job.job_id))
    if not matches:
        return None
    *_, job_id = min(matches)
    return jobs.by_id(snapshot, plan.plan_id, [job_id])[job_id]


def _is_detail(word: str, quantity: float | None, url: str | None) -> bool:
    """A few digits are part of almost any quantity or address, so that is not enough."""
    if "/" in word:
        return word in _folded(url or "")
    return quantity is not None and word == f"{quantity:.15g}"


def _folded(text: str) -> str:
    """In lower case, without accents, and with single spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).lower().translate(_TO_PLAIN)
        text = "".join(letter for letter in letters if unicodedata.category(letter) != "Mn")
    return " ".join(text.lower().split())

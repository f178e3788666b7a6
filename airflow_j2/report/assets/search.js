// Finds jobs by id, label or "priority 2", and shows them in the chart and the tables.
(() => {
  const search = byId("search"), seek = byId("seek"), isWindow = Boolean(byId("window"));
  const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
  // HTML turns a carriage return into a line feed, so an id from a table may differ in that.
  const asInHtml = (text) => text.replace(/\r\n?/g, "\n");

  function matcher(text) {
    const part = text.toLowerCase(), priority = /^priority\s+(\S+)$/.exec(part)?.[1];
    return (job) => job.priority === priority || [job.id, job.label].some((name) => name.toLowerCase().includes(part));
  }

  function summary(text, found) {
    if (!text) return "";
    if (!found.length) return `No such job in this ${isWindow ? "window" : "plan"}`;
    if (found.length > 1) return `${number(found.length)} jobs match${isWindow ? " in this window" : ""}`;
    const [job] = found, here = job.steps.filter((bar) => bar.lane !== ELSEWHERE).length;
    const operations = here < job.operations ? `${here} of ${job.operations} operations in this window` : count(here, "operation");
    return `${job.id}${job.label && ` (${shorten(job.label, 80)})`}: ${operations}, ${job.outcome}`;
  }

  function listSteps(job) {
    byId("followed").hidden = !job;
    const body = byId("followed").querySelector("tbody");
    body.replaceChildren();
    for (const bar of job?.steps ?? []) {
      const row = body.insertRow(), operation = bar.id ? `${bar.number} (${bar.id})` : bar.number;
      for (const text of [operation, placeOf(bar), periodOf(bar), workOf(bar)]) row.insertCell().textContent = text;
    }
  }

  function filterJobs(text) {
    const matches = matcher(text);
    for (const row of document.querySelectorAll("#jobs tbody tr")) {
      const [id, label, priority] = [".job", ".label", ".priority"].map((cell) => row.querySelector(cell)?.textContent ?? "");
      row.hidden = !matches({ id, label, priority });
    }
    byId("filtered").hidden = !text;
  }

  // A click names one job exactly, and leaves the table as it is; typed text may match many.
  function show(text, { typed = false, move = true } = {}) {
    const exact = jobs.filter((job) => asInHtml(job.id) === asInHtml(text));
    const found = exact.length || !typed || !text ? exact : jobs.filter(matcher(text));
    if (!typed) search.value = text;
    byId("found").textContent = summary(text, found);
    listSteps(found.length === 1 ? found[0] : null);
    filterJobs(typed ? text : "");
    if (seek) {
      seek.hidden = !text || found.length > 0;
      seek.href = `?${seek.dataset.query}job=${encodeURIComponent(text)}#schedule`;
    }
    gantt.mark(found, { move });
  }

  search.addEventListener("input", () => show(search.value.trim(), { typed: true }));
  byId("gantt").addEventListener("follow", ({ detail: job }) => show(job?.id ?? "", { move: false }));
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("button.job")) return;
    show(target.textContent);
    byId("gantt").focus({ preventScroll: true });
    byId("schedule").scrollIntoView({ block: "nearest" });
  });
  if (data.sought) show(data.sought);
})();

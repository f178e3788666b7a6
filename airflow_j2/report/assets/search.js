// Finds jobs by id, label or "priority 2", and shows them in the chart and the tables.
(() => {
  const search = byId("search"), seek = byId("seek"), isWindow = Boolean(byId("window"));
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

  function matcher(text) {
    const part = text.toLowerCase(), priority = /^priority\s+(\S+)$/.exec(part)?.[1];
    return (job) => job.priority === priority || [job.id, job.label].some((name) => name.toLowerCase().includes(part));
  }

  function summary(text, jobs) {
    if (!text) return "";
    if (!jobs.length) return `No such job in this ${isWindow ? "window" : "plan"}`;
    if (jobs.length > 1) return `${jobs.length} jobs match${isWindow ? " in this window" : ""}`;
    const [job] = jobs, here = schedule.stepsOf(job).filter((bar) => bar.lane !== schedule.ELSEWHERE).length;
    const operations = here < job.operations ? `${here} of ${job.operations} operations in this window` : count(here, "operation");
    return `${job.id}${job.label && ` (${short(job.label, 80)})`}: ${operations}, ${job.outcome}`;
  }

  function listSteps(job) {
    byId("followed").hidden = !job;
    const body = byId("followed").querySelector("tbody");
    body.replaceChildren();
    for (const bar of schedule.stepsOf(job)) {
      const row = body.insertRow(), number = bar.id ? `${bar.number} (${bar.id})` : bar.number;
      for (const text of [number, schedule.place(bar), bar.period, schedule.notes(bar)]) row.insertCell().textContent = text;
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
    const exact = data.jobs.filter((job) => job.id === text);
    const jobs = exact.length || !typed || !text ? exact : data.jobs.filter(matcher(text));
    if (!typed) search.value = text;
    byId("found").textContent = summary(text, jobs);
    listSteps(jobs.length === 1 ? jobs[0] : null);
    filterJobs(typed ? text : "");
    if (seek) {
      seek.hidden = !text || jobs.length > 0;
      seek.href = `?${seek.dataset.query}job=${encodeURIComponent(text)}#schedule`;
    }
    return schedule.mark(jobs, { move });
  }

  search.addEventListener("input", () => show(search.value.trim(), { typed: true }));
  document.addEventListener("click", ({ target }) => {
    if (target.dataset?.job === undefined) return;
    show(target.dataset.job);
    byId("schedule").scrollIntoView({ block: "nearest" });
  });
  show(data.sought ?? "").then(() => schedule.listen((id) => show(id ?? "", { move: false })));
})();

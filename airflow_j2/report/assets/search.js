// Finds jobs by any words of their id, label or customer, or by "priority 2", and shows them in the chart and the tables.
(() => {
  const search = byId("search"), seek = byId("seek"), isWindow = Boolean(byId("window"));
  const scope = isWindow ? "window" : data.isWholeShop ? "plan" : "chart";
  const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
  // HTML turns a carriage return into a line feed, so an id from a table may differ in that.
  const asInHtml = (text) => text.replace(/\r\n?/g, "\n");
  // These two follow search.py.
  const folded = (text) => text.normalize("NFKD").toLowerCase().replace(/\p{Mn}/gu, "").replace(/[^ -~]/g, (letter) => data.plainLetters[letter] ?? letter);
  const isDetail = (word, job) => (word.includes("/") ? folded(job.url ?? "").includes(word) : word === job.quantity);

  function matcher(text) {
    const words = folded(text).split(/\s+/), priority = words.length === 2 && words[0] === "priority" && words[1];
    return (job) => {
      const names = folded(`${job.id} ${job.label ?? ""} ${job.customer ?? ""}`);
      return job.priority === priority || words.every((word) => names.includes(word) || isDetail(word, job));
    };
  }

  const operationsHere = (job) => job.steps.filter((bar) => bar.lane !== ELSEWHERE || bar.machine).length;
  const isPartlyHere = (job) => operationsHere(job) < job.operations || job.parts.length < job.partCount;

  function summary(text, found) {
    if (!text) return "";
    if (!found.length) return `No such job in this ${scope}`;
    if (found.length > 1) return `${number(found.length)} jobs match${isWindow ? " in this window" : ""}`;
    const [job] = found, here = operationsHere(job), about = [shorten(job.label, 80), ...orderDetails(job)].filter(Boolean).join(", ");
    const operations = here < job.operations ? `${here} of ${job.operations} operations in this ${scope}` : count(here, "operation");
    const parts = job.parts.length < job.partCount ? `, ${job.parts.length} of ${count(job.partCount, "part")}` : job.partCount ? `, ${count(job.partCount, "part")}` : "";
    return `${job.id}${about && ` (${about})`}: ${operations}${parts}, ${job.outcome}`;
  }

  function listSteps(job) {
    const MOST_PARTS = 200;
    byId("followed").hidden = !job;
    const body = byId("followed").querySelector("tbody");
    body.replaceChildren();
    const addRow = (first, ...texts) => {
      const row = body.insertRow();
      row.insertCell().append(...first);
      for (const text of texts) row.insertCell().textContent = text;
    };
    for (const bar of job?.steps ?? []) {
      addRow([bar.id ? `${bar.number} (${bar.id})` : bar.number], placeOf(bar), periodOf(bar), [workOf(bar), bar.setup].filter(Boolean).join("; first "));
    }
    for (const part of job ? partsOf(job).slice(0, MOST_PARTS) : []) {
      const button = Object.assign(document.createElement("button"), { className: "job", textContent: part.id });
      const period = periodOf({ start: part.steps[0].start, end: part.steps.at(-1).end });
      addRow(["Part ", button, ` ${shorten(part.label, 40)}, ${purposeOf(part)}`], [...new Set(part.steps.map(placeOf))].join(", "), period, part.outcome);
    }
  }

  function filterJobs(text) {
    const matches = matcher(text);
    for (const row of document.querySelectorAll("#jobs tbody tr")) {
      const cell = (name) => row.querySelector(`.${name}`)?.textContent ?? "", url = row.querySelector("a.url")?.getAttribute("href") ?? cell("url");
      row.hidden = !matches({ id: cell("job"), label: cell("label"), customer: cell("customer"), quantity: cell("quantity"), priority: cell("priority"), url });
    }
    if (byId("filtered")) byId("filtered").hidden = !text;
  }

  // A click names one job exactly, and leaves the table as it is; typed text may match many.
  function show(text, { typed = false, move = true } = {}) {
    const exact = jobs.filter((job) => asInHtml(job.id) === asInHtml(text));
    const found = exact.length || !typed || !text ? exact : jobs.filter(matcher(text)), job = found.length === 1 ? found[0] : null;
    if (!typed) search.value = text;
    byId("found").textContent = summary(text, found);
    byId("order").hidden = !job?.isLink;
    if (job?.isLink) byId("order").href = job.url;
    listSteps(job);
    filterJobs(typed ? text : "");
    if (seek) {
      // Other jobs may match too, so only a job that was named, and is all here, needs no link.
      seek.hidden = !text || (exact.length === 1 && (!isPartlyHere(job) || job.id === data.sought));
      seek.href = `?${seek.dataset.query}job=${encodeURIComponent(text)}#schedule`;
    }
    gantt.mark(found, { move });
  }

  search.addEventListener("input", () => show(search.value.trim(), { typed: true }));
  search.addEventListener("keydown", ({ key }) => key === "Enter" && byId("gantt").focus());
  byId("gantt").addEventListener("follow", ({ detail: job }) => show(job?.id ?? "", { move: false }));
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("button.job")) return;
    show(target.textContent);
    byId("gantt").focus({ preventScroll: true });
    byId("schedule").scrollIntoView({ block: "nearest" });
  });
  if (data.sought) show(data.sought);
})();

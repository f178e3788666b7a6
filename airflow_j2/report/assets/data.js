// The data from charts.py, and its wording. Users' text reaches the page only through `textContent`.
const data = JSON.parse(byId("data").textContent);
const ELSEWHERE = data.machines.length;  // the lane below the machines, which also holds the waits

function records(columns) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, row) => Object.fromEntries(entries.map(([name, cells]) => [name, cells[row]])));
}

const jobs = records(data.jobs).map((job) => ({ ...job, label: job.label ?? "", steps: [], parts: [] }));
const bars = records(data.bars).map((bar) => ({ ...bar, job: jobs[bar.job] }));
for (const bar of bars) bar.job.steps.push(bar);
for (const job of jobs) job.steps.sort((one, other) => one.number - other.number);
const jobsById = new Map(jobs.map((job) => [job.id, job]));
for (const job of jobs) for (const [id] of job.assemblies ?? []) jobsById.get(id)?.parts.push(job);

// Through any depth, the nearest first.
function partsOf(job) {
  const parts = new Set(job.parts);
  for (const part of parts) for (const deeper of part.parts) parts.add(deeper);
  return [...parts];
}

// The shop's clock, written as shop/wording.py and phrases.py write it.
const clock = (() => {
  const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" "), MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  const fields = Object.fromEntries(["year", "month", "day", "hour", "minute", "second"].map((name) => [name, "numeric"]));
  const format = new Intl.DateTimeFormat("en-US", { timeZone: data.zone ?? "UTC", hourCycle: "h23", ...fields });

  // A Date whose UTC fields are the shop's local time.
  function local(time) {
    const [month, day, year, ...rest] = format.format((data.origin + time) * 1000).match(/\d+/g).map(Number);
    return new Date(Date.UTC(year, month - 1, day, ...rest));
  }

  function day(time) {
    const date = local(time), year = date.getUTCFullYear();
    return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${year === data.year ? "" : ` ${year}`}`;
  }

  const timeOfDay = (time) => local(time).toISOString().slice(11, 16);
  const sinceMidnight = (time) => (local(time) / 1000) % 86400;

  // A time that occurs twice as the clocks go back has its offset: "02:30 (UTC+02:00)".
  function exactTime(time) {
    const reading = local(time).getTime(), offset = reading - (data.origin + time) * 1000;
    const isRepeated = [-7200, -3600, -1800, 1800, 3600, 7200].some((shift) => local(time + shift).getTime() === reading);
    const hours = new Date(Math.abs(offset)).toISOString().slice(11, 16);
    return timeOfDay(time) + (isRepeated ? ` (UTC${offset < 0 ? "-" : "+"}${hours})` : "");
  }

  return { day, timeOfDay, exactTime, sinceMidnight };
})();

const number = (value) => value.toLocaleString("en-US");
const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const placeOf = (bar) => data.machines[bar.lane]?.name ?? bar.machine ?? (bar.wait ? "Wait" : "Elsewhere");
const purposeOf = (job) => job.assemblies && `for ${shorten(job.assemblies.map(([id]) => id).join(", "), 80)}`;
const orderDetails = (job) => [job.quantity && `quantity ${job.quantity}`, job.customer && shorten(job.customer, 80), purposeOf(job)];
const workOf = (bar) => [bar.wait ?? data.durations[bar.slots], bar.running && "running now", bar.frozen && "frozen"].filter(Boolean).join(", ");

function periodOf({ start, end }) {
  if (!data.zone) return end - start > 1 ? `slots ${number(start)} to ${number(end - 1)}` : `slot ${number(start)}`;
  const firstDay = clock.day(start), lastDay = clock.day(end - 1);  // midnight ends the day before
  const until = clock.exactTime(end).replace(/^00:00/, "24:00");
  return `${firstDay} ${clock.exactTime(start)} to ${lastDay === firstDay ? "" : `${lastDay} `}${until}`;
}

// The axis counts real seconds, so a clock change stretches no slot. Labels are the shop's time.
const clock = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: data.zone ?? "UTC", hourCycle: "h23", ...parts });
const formats = {
  time: clock({ hour: "2-digit", minute: "2-digit" }),
  day: clock({ weekday: "short", day: "numeric", month: "short" }),
  date: clock({ day: "numeric", month: "short", year: "numeric" }),
};
const say = (format, seconds) => formats[format].format(seconds * 1000).replace(",", "").replace("Sept", "Sep");

const hour = 3600, day = 24 * hour;

// Closed time is drawn three slots or an hour wide at most, or a weekend would fill the chart.
let saved = 0;
const pauses = data.closed.map(([start, end]) => {
  const x = start - saved, drawn = Math.min(end - start, Math.max(3 * data.width, hour));
  saved += end - start - drawn;
  return { start, end, x, drawn };
});

function position(seconds) {
  const pause = pauses.findLast(({ start }) => start <= seconds);
  return pause ? pause.x + Math.max(0, seconds - pause.end + pause.drawn) : seconds;
}

function moment(x) {
  const pause = pauses.findLast((each) => each.x <= x);
  return pause ? pause.end + Math.max(0, x - pause.x - pause.drawn) : x;
}

function* roundTimes(since, until, step) {
  const unit = Math.min(step, day);
  const past = (seconds) => {
    const [hours, minutes] = say("time", seconds).split(":").map(Number);
    return (hours * hour + minutes * 60) % unit;
  };
  for (let at = Math.floor(since / 60) * 60 - past(since); at <= until; at += step) {
    const off = past(at);  // not 0 after a clock change
    if (off) at += off > unit / 2 ? unit - off : -off;
    if (at >= since) yield at;
  }
}

function ticks(from, to, pixels) {
  const room = Math.max(2, Math.floor(pixels / 95));
  if (!data.zone) return { tickformat: ",d", nticks: Math.min(room, Math.ceil(to - from)), title: { text: "slot" } };
  const wanted = (to - from) / room, since = moment(from), until = moment(to);
  const step = [300, 900, 1800, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour].find((size) => size >= wanted)
    ?? Math.ceil(wanted / day) * day;
  const inside = pauses.filter(({ start, end }) => start >= since && end <= until);
  const openings = inside.map(({ end }) => end), closings = [...inside.map(({ start }) => start), until];
  const round = [since, ...openings].flatMap((begin, index) => [...roundTimes(begin, closings[index], step)]);
  const chosen = [];
  const addIfRoom = (at) => {
    const x = position(at);
    if (x <= to && chosen.every((other) => Math.abs(other.x - x) >= 0.9 * wanted)) chosen.push({ at, x });
  };
  [...openings, ...round].forEach(addIfRoom);
  // A plan that begins in the middle of a shift may have no round time on its first day.
  if (chosen.every(({ at }) => at >= openings[0])) addIfRoom(Math.ceil(since / 300) * 300);
  chosen.sort((one, other) => one.x - other.x);
  const days = chosen.map(({ at }) => say(until - since > 90 * day ? "date" : "day", at));
  return {
    tickvals: chosen.map(({ x }) => x),
    ticktext: chosen.map(({ at }, index) => (
      step >= day ? days[index] : say("time", at) + (days[index] === days[index - 1] ? "" : `<br>${days[index]}`)
    )),
  };
}

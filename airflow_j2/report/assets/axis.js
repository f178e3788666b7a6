// The axis counts real seconds, so a clock change stretches no slot. Its labels are the shop's time.
const clock = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: data.zone ?? "UTC", hourCycle: "h23", ...parts });
const formats = {
  time: clock({ hour: "2-digit", minute: "2-digit" }),
  day: clock({ weekday: "short", day: "numeric", month: "short" }),
  date: clock({ day: "numeric", month: "short", year: "numeric" }),
};
const say = (format, seconds) => formats[format].format(seconds * 1000).replace(",", "");

function ticks(from, to, pixels) {
  const room = Math.max(2, Math.floor(pixels / 85));
  if (!data.zone) return { tickformat: ",d", nticks: Math.min(room, Math.ceil(to - from)), title: { text: "slot" } };
  const hour = 3600, day = 24 * hour, wanted = (to - from) / room;
  const step = [300, 900, 1800, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour].find((size) => size >= wanted)
    ?? Math.ceil(wanted / day) * day;
  const sinceMidnight = (seconds) => {
    const [hours, minutes] = say("time", seconds).split(":").map(Number);
    return hours * hour + minutes * 60;
  };
  const unit = Math.min(step, day), tickvals = [], ticktext = [];
  let lastDay = null;
  for (let at = Math.floor(from / 60) * 60 - sinceMidnight(from) % unit; at <= to; at += step) {
    const off = sinceMidnight(at) % unit;  // not 0 after a clock change
    if (off) at += off > unit / 2 ? unit - off : -off;
    if (at < from) continue;
    const today = say(step > 6 * day ? "date" : "day", at);
    tickvals.push(at);
    ticktext.push(step >= day ? today : say("time", at) + (today === lastDay ? "" : `<br>${today}`));
    lastDay = today;
  }
  return { tickvals, ticktext };
}

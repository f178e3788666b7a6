// The time axis. It counts real seconds, so a clock change stretches no slot. A `position` is a time
// less what was saved before it by drawing the shop's closed periods short.
const axis = (() => {
  const HOUR = 3600, DAY = 24 * HOUR;
  const CLOSED_WIDTH = Math.max(data.slot, HOUR / 2);  // at full length, a weekend would fill the chart
  const TIME_STEPS = [60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 4 * HOUR, 6 * HOUR];
  const TIME_PIXELS = 46, DAY_PIXELS = 92, YEAR_PIXELS = 36, SLOT_PIXELS = 70;  // that a label needs

  function intersection(some, others) {
    const both = [];
    for (let i = 0, j = 0; i < some.length && j < others.length; some[i][1] < others[j][1] ? i++ : j++) {
      const start = Math.max(some[i][0], others[j][0]), end = Math.min(some[i][1], others[j][1]);
      if (start < end) both.push([start, end]);
    }
    return both;
  }

  let saved = 0;
  const closed = data.machines.map((machine) => machine.closed).reduce((some, others) => intersection(some, others)).map(([start, end]) => {
    const from = start - saved, to = from + Math.min(end - start, CLOSED_WIDTH);
    saved = end - to;
    return { start, end, from, to };
  });

  // The last closed period whose `field` is at most `value`, by bisection.
  function lastClosed(field, value) {
    let low = 0, high = closed.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (closed[middle][field] <= value) low = middle + 1; else high = middle;
    }
    return closed[low - 1];
  }

  function position(time) {
    const period = lastClosed("start", time);
    if (!period) return time;
    const { start, end, from, to } = period;
    return time >= end ? to + time - end : from + (to - from) * (time - start) / (end - start);
  }

  // The time at a position; within a closed period, the time at which the shop opens.
  function timeAt(at) {
    const period = lastClosed("from", at);
    return Math.ceil(period ? period.end + Math.max(0, at - period.to) : at);
  }

  const whenOpen = (time) => Math.max(time, lastClosed("start", time)?.end ?? time);

  // The first whole multiple of `step` on the shop's clock, from `time` on.
  function roundUp(time, step) {
    const guess = time + (step - clock.sinceMidnight(time) % step) % step;
    const off = clock.sinceMidnight(guess) % step;  // not 0 across a clock change
    return Math.max(time, off > step / 2 ? guess + step - off : guess - off);
  }

  // The first working moment of each day, as far as there is room. The day at the left edge is first.
  function days(from, to, perPixel) {
    const label = (time) => ({ at: position(time), text: clock.day(time) });
    const labels = [{ ...label(timeAt(from)), at: from }];
    for (let earliest = from + 1; earliest < to;) {
      const time = timeAt(earliest), today = whenOpen(time - clock.sinceMidnight(time));
      const isAhead = position(today) >= earliest;
      const next = label(isAhead ? today : whenOpen(roundUp(time, DAY)));
      if (next.at >= to) break;
      if (next.text === labels.at(-1).text) {  // the view begins in the closed time before this day
        earliest = Math.max(earliest, next.at) + 1;
        continue;
      }
      labels.push(next);
      earliest = next.at + perPixel * (DAY_PIXELS + (/\d{4}/.test(next.text) ? YEAR_PIXELS : 0));
    }
    return labels;
  }

  function times(from, to, perPixel) {
    const room = TIME_PIXELS * perPixel, step = TIME_STEPS.find((size) => size >= Math.max(room, data.slot)), labels = [];
    for (let earliest = from; step && earliest < to; earliest = labels.at(-1).at + room) {
      const time = whenOpen(roundUp(timeAt(earliest), step));
      if (position(time) >= to) break;
      labels.push({ at: position(time), text: clock.timeOfDay(time) });
    }
    return labels;
  }

  function slots(from, to, perPixel) {
    const least = Math.max(1, SLOT_PIXELS * perPixel), power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least), first = Math.ceil(from / step);
    return Array.from({ length: Math.ceil(to / step) - first }, (_, index) => (first + index) * step)
      .map((at) => ({ at, text: number(at) }));
  }

  // The two rows of labels for the positions in view.
  const labels = (...view) => (
    data.zone ? { days: days(...view), ticks: times(...view) } : { days: [{ at: view[0], text: "Slot" }], ticks: slots(...view) }
  );
  return { position, labels };
})();

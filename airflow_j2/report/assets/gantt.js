(() => {
  const chart = document.getElementById("gantt");
  if (!chart) return;
  const [search, found, seek] = ["search", "found", "seek"].map((id) => document.getElementById(id));
  // Plotly reads tags in any text that it is given.
  const plain = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  const short = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
  const { width } = data;
  const bars = data.bars.map(([at, lane, job, number, slot]) => ({ at, start: position(at), lane, job: data.jobs[job], number, slot }));
  const closed = pauses.map(({ x, drawn }) => [x, x + drawn]);
  const down = data.down.map(([start, end, lane]) => [position(start), position(end), lane]);
  const first = Math.min(bars[0].start, ...down.map(([start]) => Math.max(start, bars[0].start - 24 * width)));
  const last = bars.at(-1).start + width;
  const pixels = () => chart.clientWidth - 70;
  // Slots wide enough for their labels, and at least the first operation in view.
  const opening = () => [first, Math.min(last, Math.max(bars[0].start + width, first + width * Math.floor(pixels() / 17)))];
  let range = opening(), chosen = null;

  function details({ at, lane, job, number, slot }) {
    const time = data.zone ? `${say("day", at)} ${say("time", at)}–${say("time", at + width)}, ` : "";
    return `<b>${plain(short(job.id, 60))}</b>, operation ${number} on ${plain(data.machines[lane])}<br>`
      + `${time}slot ${slot.toLocaleString("en")}<br>Due: ${job.due}<br>${job.late ? "▲ " : ""}${job.lateness}`;
  }

  function work(shown, late, labelled) {
    const own = shown.filter((bar) => bar.job.late === late), fill = colour(late ? "late-bar" : "work");
    return {
      type: "bar", orientation: "h", width: 0.8, name: late ? "late" : "on time",
      base: own.map((bar) => bar.start), x: own.map(() => width), y: own.map((bar) => bar.lane),
      customdata: own.map((bar) => bar.job.index), hovertext: own.map(details), hoverinfo: "text",
      text: labelled ? own.map((bar) => plain(short(bar.job.id, 14))) : undefined,
      textposition: "inside", insidetextanchor: "middle", textangle: -90, constraintext: "none",
      textfont: { size: 11, color: colour("text") },
      marker: {
        color: fill, opacity: own.map((bar) => (!chosen || bar.job === chosen ? 1 : 0.3)),
        line: { color: colour("card"), width: labelled ? 1 : 0 },
        pattern: late ? { shape: "/", bgcolor: fill, fgcolor: colour("late-stripe"), fgopacity: 1, size: 7, solidity: 0.25 } : {},
      },
    };
  }

  function bands(spans, name, marker) {
    return {
      type: "bar", orientation: "h", name, marker, hoverinfo: "text", hovertext: name,
      base: spans.map(([start]) => start), x: spans.map(([start, end]) => end - start),
      y: spans.map(([, , lane]) => lane ?? 0.5), width: spans.map(([, , lane]) => (lane === undefined ? 2 : 0.8)),
    };
  }

  function draw() {
    const [from, to] = range, span = to - from;
    // A screen's worth to either side, so that dragging shows no empty chart.
    const near = (start, end) => end > from - span && start < to + span;
    const visible = (spans) => spans.filter(([start, end]) => near(start, end));
    const shown = bars.filter((bar) => near(bar.start, bar.start + width));
    const labelled = pixels() * width / span >= 12;
    const chain = bars.filter((bar) => bar.job === chosen);
    return Plotly.react(chart, [
      bands(visible(closed), "closed", { color: colour("closed") }),
      bands(visible(down), "machine down", {
        color: colour("card"), line: { color: colour("muted"), width: 1 },
        pattern: { shape: "x", bgcolor: colour("card"), fgcolor: colour("muted"), size: 8, solidity: 0.15 },
      }),
      work(shown, false, labelled),
      work(shown, true, labelled),
      {
        type: "scatter", name: "chain", mode: "lines+markers", hoverinfo: "skip",
        x: chain.map((bar) => bar.start + width / 2), y: chain.map((bar) => (bar.lane ? 0.62 : 0.38)),
        line: { color: colour("text"), width: 1.5 }, marker: { size: 7 },
      },
    ], frame({
      barmode: "overlay", dragmode: "pan", hovermode: "closest", margin: { l: 40, r: 10, t: 4, b: 44 },
      xaxis: { type: "linear", range: [from, to], gridcolor: colour("line"), showgrid: true, zeroline: false, tickangle: 0, ...ticks(from, to, pixels()) },
      yaxis: {
        range: [1.5, -0.5], fixedrange: true, zeroline: false, showgrid: false, automargin: true, ticklabelstandoff: 6,
        tickvals: [0, 1], ticktext: data.machines.map((name) => plain(short(name, 16))), tickfont: { color: colour("text"), size: 13 },
      },
    }), options);
  }

  function choose(text, { exact = false, move = true } = {}) {
    const part = text.toLowerCase();
    const alike = part && !exact ? data.jobs.filter((job) => job.id.toLowerCase().includes(part)) : [];
    chosen = data.jobs.find((job) => job.id === text) ?? (alike.length === 1 ? alike[0] : null);
    const chain = bars.filter((bar) => bar.job === chosen), windowed = document.getElementById("window");
    if (chosen) {
      const count = chain.length < chosen.operations ? `${chain.length} of ${chosen.operations} operations in this window`
        : `${chain.length} operation${chain.length === 1 ? "" : "s"}`;
      found.textContent = `${chosen.id}: ${count}, ${chosen.lateness}`;
      const from = chain[0].start, to = chain.at(-1).start + width, [low, high] = opening();
      const margin = Math.max(2 * width, (high - low - (to - from)) / 2);
      if (move) range = [Math.max(first, from - margin), Math.min(last, to + margin)];
    } else {
      found.textContent = !text ? "" : alike.length ? `${alike.length} jobs match` : `No such job in this ${windowed ? "window" : "plan"}`;
    }
    if (seek) {
      seek.hidden = !(windowed && text && !chosen);
      seek.href = `?job=${encodeURIComponent(text)}#schedule`;
    }
    return draw();
  }

  search.addEventListener("input", () => choose(search.value.trim()));
  document.addEventListener("click", ({ target: { dataset: { job, zoom } = {} } }) => {
    if (job !== undefined) {
      choose(search.value = job, { exact: true });
      document.getElementById("schedule").scrollIntoView({ block: "nearest" });
    } else if (zoom) {
      const span = Math.min(last - first, Math.max(4 * width, (range[1] - range[0]) * Number(zoom)));
      const from = Math.max(first, Math.min((range[0] + range[1] - span) / 2, last - span));
      range = { start: opening(), all: [first, last] }[zoom] ?? [from, from + span];
      draw();
    }
  });
  addEventListener("theme", draw);
  addEventListener("resize", draw);
  choose(search.value = data.sought ?? "", { exact: true }).then(() => {
    chart.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
      range = [...chart.layout.xaxis.range];
      draw();
    });
    chart.on("plotly_click", ({ points: [point] }) => {
      const job = data.jobs[point.customdata];
      choose(search.value = job && job !== chosen ? job.id : "", { exact: true, move: false });
    });
  });
})();

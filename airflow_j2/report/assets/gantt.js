// The chart. `from` and `to` are places on the axis, on which closed time is drawn short.
const schedule = (() => {
  const chart = byId("gantt"), { width } = data;
  const ELSEWHERE = 2;  // the lane below the machines
  const UPRIGHT = 11, LEVEL = 84, LETTER = 7;  // pixels for a name on end, one that lies, and a letter
  const NEARLY_ALL = 1.25;  // a plan this much longer than the view is squeezed in, or its end would be missed

  const placed = (span) => ({ ...span, from: position(span.start), to: position(span.end) });
  const bars = data.bars.map((bar) => ({ ...placed(bar), job: data.jobs[bar.job] }));
  const onMachines = bars.filter((bar) => bar.lane !== ELSEWHERE);
  const closed = pauses.map(({ x, drawn }) => ({ from: x, to: x + drawn }));
  const down = data.down.map(placed);
  const first = Math.min(bars[0].from, ...down.map(({ from }) => Math.max(from, bars[0].from - 24 * width)));
  const last = Math.max(first + width, ...bars.map((bar) => bar.to));
  const pixels = () => chart.clientWidth - 70;

  // Two in three bars are wide enough for their names, and the first is in view.
  function opening() {
    const lengths = onMachines.map((bar) => bar.to - bar.from).sort((one, other) => one - other);
    const usual = lengths[Math.floor(lengths.length / 3)] ?? width, room = usual > width ? 30 : 17;
    const firstWork = (onMachines[0] ?? bars[0]).from + usual;
    const end = Math.max(firstWork, first + usual * Math.floor(pixels() / room));
    return [first, last - first <= NEARLY_ALL * (end - first) ? last : end];
  }

  let range = opening(), marked = new Set(), followed = null;

  const place = (bar) => (bar.lane === ELSEWHERE ? "elsewhere" : data.machines[bar.lane]);
  const notes = (bar) => [bar.work, bar.running && "running now", bar.frozen && "frozen", bar.slots].filter(Boolean).join(", ");

  function details(bar) {
    const { job } = bar, id = bar.id ? ` (${short(bar.id, 30)})` : "";
    const lines = [
      short(job.label, 70), bar.period, notes(bar), job.priority && job.priority !== "0" && `Priority ${job.priority}`,
      `Due: ${job.due}`, `${job.late ? "▲ " : ""}${job.outcome}`,
    ];
    const title = `, operation ${bar.number}${id} ${bar.lane === ELSEWHERE ? "" : "on "}${place(bar)}`;
    return [`<b>${plain(short(job.id, 60))}</b>${plain(title)}`, ...lines.filter(Boolean).map(plain)].join("<br>");
  }

  const opacity = (bar) => (!marked.size || marked.has(bar.job) ? 1 : 0.3);
  const barPixels = ({ from, to }) => pixels() * (to - from) / (range[1] - range[0]);
  const inView = (bar) => ({ ...bar, from: Math.max(bar.from, range[0]), to: Math.min(bar.to, range[1]) });
  const centre = ({ lane }) => (lane === ELSEWHERE ? 1.75 : lane ?? 0.5);
  const height = ({ lane }) => (lane === ELSEWHERE ? 0.35 : lane === undefined ? 4 : 0.8);

  const trace = (name, spans, rest) => ({
    type: "bar", orientation: "h", name, hoverinfo: "skip",
    base: spans.map(({ from }) => from), x: spans.map(({ from, to }) => to - from), y: spans.map(centre), width: spans.map(height),
    ...rest,
  });

  const work = (name, own, marker) => trace(name, own, {
    customdata: own.map((bar) => bar.job.id), hovertext: own.map(details), hoverinfo: "text",
    marker: {
      opacity: own.map(opacity), line: { color: colour("card"), width: own.map((bar) => (barPixels(bar) >= 5 ? 1 : 0)) }, ...marker,
    },
  });

  // A strip along the top of a bar, or the bottom.
  const strips = (name, own, side, fill) => trace(name, own, {
    y: own.map((bar) => bar.lane + side * 0.37), width: 0.06, marker: { color: fill, opacity: own.map(opacity) },
  });

  // Names are traces of their own, so that they stay in view and above the bands.
  const names = (name, own, textangle, text) => trace(name, own, {
    text: own.map(text), textangle, textposition: "inside", insidetextanchor: "middle", constraintext: "none",
    textfont: { size: 11, color: own.map((bar) => colour(opacity(bar) === 1 ? "text" : "muted")) }, marker: { color: "transparent" },
  });

  function levelName(bar) {
    const letters = Math.floor(barPixels(bar) / LETTER) - 1;
    const lines = bar.lane === ELSEWHERE ? [bar.job.id] : [bar.job.id, bar.job.label];
    return lines.filter(Boolean).map((line) => plain(short(line, letters))).join("<br>");
  }

  function traces(chain) {
    const [from, to] = range, span = to - from;
    // A screen's worth to either side, so that dragging shows no empty chart.
    const near = (spans) => spans.filter((each) => each.to > from - span && each.from < to + span);
    const shown = near(onMachines), away = chain.filter((bar) => bar.lane === ELSEWHERE);
    const isLevel = (bar) => barPixels(inView(bar)) >= LEVEL;
    const upright = shown.map((bar) => (barPixels(inView(bar)) > 0 ? inView(bar) : bar));
    return [
      work("on time", shown.filter((bar) => !bar.job.late), { color: colour("work") }),
      work("late", shown.filter((bar) => bar.job.late), {
        color: colour("late-bar"),
        pattern: { shape: "/", bgcolor: colour("late-bar"), fgcolor: colour("late-stripe"), fgopacity: 1, size: 7, solidity: 0.25 },
      }),
      work("elsewhere", away, { color: colour("away"), line: { color: colour("muted"), width: 1 } }),
      strips("frozen", shown.filter((bar) => bar.frozen), -1, colour("frozen")),
      strips("running", shown.filter((bar) => bar.running), 1, colour("good")),
      // Over the work and a little clear: an operation that pauses is still one bar.
      trace("closed", near(closed), { marker: { color: colour("closed"), opacity: 0.75 }, hoverinfo: "text", hovertext: "closed" }),
      trace("machine down", near(down), {
        hoverinfo: "text", hovertext: "machine down",
        marker: {
          color: colour("card"), opacity: 0.75, line: { color: colour("muted"), width: 1 },
          pattern: { shape: "x", bgcolor: colour("card"), fgcolor: colour("muted"), size: 8, solidity: 0.15 },
        },
      }),
      names("upright", upright.filter((bar) => !isLevel(bar) && barPixels(bar) >= UPRIGHT), -90, (bar) => plain(short(bar.job.id, 14))),
      names("level", [...shown, ...away].filter(isLevel).map(inView), 0, levelName),
      {
        type: "scatter", name: "chain", mode: "lines+markers", hoverinfo: "skip",
        x: chain.map((bar) => (bar.from + bar.to) / 2), y: chain.map((bar) => [0.42, 0.58, 1.56][bar.lane]),
        line: { color: colour("text"), width: 1.5 }, marker: { size: 7 },
      },
    ];
  }

  const stepsOf = (job) => bars.filter((bar) => bar.job === job).sort((one, other) => one.number - other.number);

  function draw() {
    const chain = stepsOf(followed), goesElsewhere = chain.some((bar) => bar.lane === ELSEWHERE);
    const lanes = goesElsewhere ? [...data.machines, "Elsewhere"] : data.machines;
    byId("key-away").hidden = !goesElsewhere;
    // An empty trace costs nearly as much as a full one. The first stays, or there would be no axes.
    return Plotly.react(chart, traces(chain).filter(({ x }, place) => x.length || !place), frame({
      barmode: "overlay", dragmode: "pan", hovermode: "closest", margin: { l: 40, r: 10, t: 4, b: 44 },
      xaxis: { type: "linear", range: [...range], gridcolor: colour("line"), showgrid: true, zeroline: false, tickangle: 0, ...ticks(...range, pixels()) },
      yaxis: {
        range: [goesElsewhere ? 2 : 1.5, -0.5], fixedrange: true, zeroline: false, showgrid: false, automargin: true, ticklabelstandoff: 6,
        tickvals: lanes.map((_, lane) => centre({ lane })), ticktext: lanes.map((name) => plain(short(name, 16))),
        tickfont: { color: colour("text"), size: 13 },
      },
    }), options);
  }

  // Fades all jobs but these. A single one is followed from step to step.
  function mark(jobs, { move }) {
    marked = new Set(jobs);
    followed = jobs.length === 1 ? jobs[0] : null;
    if (followed && move) {
      const chain = stepsOf(followed), from = chain[0].from, to = chain.at(-1).to, [low, high] = opening();
      const margin = Math.max(2 * width, (high - low - (to - from)) / 2);
      range = [Math.max(first, from - margin), Math.min(last, to + margin)];
    }
    return draw();
  }

  function zoom(how) {
    const span = Math.min(last - first, Math.max(4 * width, (range[1] - range[0]) * Number(how)));
    const from = Math.max(first, Math.min((range[0] + range[1] - span) / 2, last - span));
    range = { start: opening(), all: [first, last] }[how] ?? [from, from + span];
    draw();
  }

  // Plotly takes listeners only once it has drawn.
  function listen(onClick) {
    chart.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
      range = [...chart.layout.xaxis.range];
      draw();
    });
    chart.on("plotly_click", ({ points: [point] }) => onClick(point.customdata === followed?.id ? undefined : point.customdata));
    for (const button of document.querySelectorAll("[data-zoom]")) button.addEventListener("click", () => zoom(button.dataset.zoom));
    addEventListener("theme", draw);
    addEventListener("resize", draw);
  }

  return { mark, listen, stepsOf, place, notes, ELSEWHERE };
})();

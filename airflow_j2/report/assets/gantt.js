// Draws the Gantt chart as SVG, anew for each change of the view. `from` and `to` are axis positions.
const gantt = (() => {
  const box = byId("gantt"), [header, svg] = box.querySelectorAll("svg"), drawing = svg.querySelector("g");
  // In pixels
  const HEADER = 38, FOOTER = 8, STRIP = 4, TWO_LINES = 40, ON_END = 60;  // a lane this tall holds a label too, or an id on end
  const UPRIGHT_NAME = 12, LEVEL_NAME = 90;  // a bar this wide gets its job's id on end, or level even if cut
  const NEARLY_ALL = 1.25;  // a plan this much longer than the view is squeezed in, or its end would be missed
  const FEWEST_SLOTS = 4;  // in view
  const MOST_PART_LINES = 40;  // more would hide the bars

  const placed = ([start, end]) => ({ start, end, from: axis.position(start), to: axis.position(end) });
  for (const bar of bars) Object.assign(bar, placed([bar.start, bar.end]));
  const onMachines = bars.filter((bar) => bar.lane !== ELSEWHERE);
  const setups = onMachines.filter((bar) => bar.setup).map((bar) => ({ ...placed([bar.setupStart, bar.start]), lane: bar.lane, job: bar.job, change: bar.setup }));
  const bands = data.machines.flatMap((machine, lane) => (
    ["closed", "down"].flatMap((kind) => machine[kind].map((period) => ({ ...placed(period), lane, kind })))
  ));
  const pauses = data.machines.map((_, lane) => bands.filter((band) => band.lane === lane).sort((one, other) => one.from - other.from));
  // A stop just before the first operation explains why that waits.
  const earliest = Math.min(...bars.map((bar) => bar.from), ...setups.map((setup) => setup.from));
  const stops = bands.filter(({ kind }) => kind === "down").map(({ from }) => Math.max(from, earliest - 24 * data.slot));
  const first = Math.min(earliest, ...stops), last = Math.max(first + data.slot, ...bars.map((bar) => bar.to));

  // A followed job may reach beyond the window, where other jobs' work was not read.
  const [opens, closes] = data.edges.map((edge) => (edge === null ? null : axis.position(edge)));
  const unread = [{ from: first, to: opens ?? first }, { from: closes ?? last, to: last }].filter(({ from, to }) => from < to);

  const ruler = document.createElement("canvas").getContext("2d"), { fontFamily } = getComputedStyle(box);
  const FONTS = { name: "11px", lane: "600 12px", day: "600 12px" };  // as in plan.css
  function textWidth(text, font = "name") {
    ruler.font = `${FONTS[font]} ${fontFamily}`;
    return ruler.measureText(text).width;
  }

  // As much of the text as fits. Ids keep their end, in which they differ.
  function fitted(text, pixels, { font, keepEnd } = {}) {
    if (textWidth(text, font) <= pixels) return text;
    const letters = [...text];
    for (let count = Math.floor(letters.length * pixels / textWidth(text, font)); count > 0; count--) {
      const cut = keepEnd ? `…${letters.slice(-count).join("")}` : `${letters.slice(0, count).join("")}…`;
      if (textWidth(cut, font) <= pixels) return cut;
    }
    return "";
  }

  let width, left, view, marked = new Set(), parts = new Set(), followed = null, cursor = null;

  // The last lane is named after what it holds of these bars.
  function laneName(lane, held) {
    const places = new Set(held.filter((bar) => bar.lane === lane).map(placeOf));
    return data.machines[lane]?.name ?? (places.size > 1 ? (data.isWholeShop ? "Off machine" : "Other steps") : [...places].join(""));
  }

  const indent = lanes.groups.length ? 8 : 0;  // of the machines in a group

  function measure() {
    const names = [...data.machines.keys(), ELSEWHERE].map((lane) => laneName(lane, bars));
    width = box.clientWidth;
    left = Math.min(width / 4, 10 + indent + Math.max(...names.map((name) => textWidth(name, "lane"))));
  }

  const perPixel = () => (view.to - view.from) / (width - left);
  const x = (at) => left + (at - view.from) / perPixel();
  const positionAt = (pixel) => view.from + (pixel - left) * perPixel();
  const { top, height } = lanes;
  const inView = ({ from, to }) => to > view.from && from < view.to;
  const shownBars = () => [...onMachines, ...(followed?.steps.filter((bar) => bar.lane === ELSEWHERE) ?? [])];

  // The part of a bar or band that is in view, in pixels.
  function area({ from, to, lane }) {
    const start = Math.max(left, x(from));
    return { x: start, y: top(lane), width: Math.min(width, x(to)) - start, height: height(lane) };
  }

  function add(parent, tag, attributes, text) {
    const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return element;
  }

  // The labels have an element of their own, which stays in view above many lanes.
  function drawAxis(parent, bottom) {
    const labels = document.createDocumentFragment();
    const { days, ticks } = axis.labels(view.from, view.to, perPixel());
    const fits = (start, text, font) => start >= 0 && start + textWidth(text, font) <= width;
    for (const { at, text } of ticks) {
      add(parent, "line", { class: "grid", x1: x(at), x2: x(at), y2: bottom });
      add(labels, "line", { class: "grid", x1: x(at), x2: x(at), y1: HEADER - 16, y2: HEADER });
      if (fits(x(at) + 3, text)) add(labels, "text", { class: "tick", x: x(at) + 3, y: HEADER - 6 }, text);
    }
    days.forEach(({ at, text }, index) => {
      // The first day's name gives way to the second's, into the margin.
      const room = !index && days[1] ? x(days[1].at) - textWidth(text, "day") - 8 : Infinity;
      const start = Math.min(x(at) + 3, room);
      if (index) add(labels, "line", { class: "day-line", x1: x(at), x2: x(at), y1: 2, y2: HEADER });
      if (fits(start, text, "day")) add(labels, "text", { class: "day", x: start, y: 14 }, text);
    });
    header.replaceChildren(labels);
  }

  function drawLaneNames(parent, shown, held) {
    for (const { name, y } of lanes.groups) add(parent, "text", { class: "group", y }, name);
    for (const lane of shown) {
      const x = data.machines[lane]?.group ? indent : 0;
      // Machines of one kind differ at the end of their names.
      const name = fitted(laneName(lane, held), left - 6 - x, { font: "lane", keepEnd: ELSEWHERE > 2 });
      add(parent, "text", { class: "lane", x, y: top(lane) + height(lane) / 2 }, name);
    }
  }

  const fading = (bar) => (marked.size && !marked.has(bar.job) && !parts.has(bar.job) ? " faded" : "");

  function drawBar(parent, bar) {
    const shape = area(bar), { job } = bar;
    if (shape.width > 4) Object.assign(shape, { width: shape.width - 1, rx: 2 });  // a gap tells neighbours apart
    const kind = bar.lane === ELSEWHERE ? " away" : job.late ? " late" : "";
    add(parent, "rect", { ...shape, class: `bar${kind}${job === followed ? " followed" : parts.has(job) ? " part" : ""}${fading(bar)}` });
    if (bar.frozen) add(parent, "rect", { ...shape, class: `frozen${fading(bar)}`, height: STRIP });
    if (bar.running) add(parent, "rect", { ...shape, class: `running${fading(bar)}`, y: shape.y + shape.height - STRIP, height: STRIP });
  }

  // Of an operation that mostly pauses, the longest part in view that does not: a name there is not misread.
  function namedPart(bar) {
    const pieces = [], end = Math.min(bar.to, view.to), start = Math.max(bar.from, view.from);
    let from = start;
    for (const band of pauses[bar.lane]?.filter((each) => each.to > start && each.from < end) ?? []) {
      pieces.push({ from, to: Math.max(from, band.from) });
      from = Math.min(end, Math.max(from, band.to));
    }
    pieces.push({ from, to: end });
    const lengths = pieces.map((piece) => piece.to - piece.from), working = lengths.reduce((sum, length) => sum + length);
    return 2 * working < end - start ? { ...bar, ...pieces[lengths.indexOf(Math.max(...lengths))] } : bar;
  }

  function drawName(parent, bar) {
    if (area(bar).width < UPRIGHT_NAME) return;
    const shape = area(namedPart(bar)), { id, label } = bar.job, room = shape.width - 6;
    if (shape.width < UPRIGHT_NAME) return;
    const centre = { x: shape.x + shape.width / 2, y: shape.y + shape.height / 2 }, name = `name${fading(bar)}`;
    if (shape.height >= ON_END && room < Math.min(textWidth(id), LEVEL_NAME)) {
      const transform = `rotate(-90 ${centre.x} ${centre.y})`;
      add(parent, "text", { class: name, ...centre, transform }, fitted(id, shape.height - STRIP, { keepEnd: true }));
      return;
    }
    if (room < textWidth(id.length > 3 ? `…${id.slice(-3)}` : id)) return;  // less would tell no job from another
    const second = shape.height < TWO_LINES ? "" : fitted(label, room), shift = second ? 7 : 0;
    add(parent, "text", { class: name, ...centre, y: centre.y - shift }, fitted(id, room, { keepEnd: true }));
    if (second) add(parent, "text", { class: `sub-name${fading(bar)}`, ...centre, y: centre.y + shift }, second);
  }

  // A line through the followed job's steps, along the lanes' edges. A dotted one leads from each part into it.
  function drawRoute(parent) {
    const clipped = add(parent, "svg", { x: left, width: width - left });
    const point = (bar) => [x((bar.from + bar.to) / 2) - left, bar.lane ? top(bar.lane) : top(0) + height(0)];
    for (const assembly of [followed, ...parts]) {
      for (const part of parts.size > MOST_PART_LINES ? [] : assembly.parts) {
        const [, needing] = part.assemblies.find(([id]) => id === assembly.id);
        const steps = [...part.steps, ...assembly.steps.filter((bar) => bar.number === needing)].filter((bar) => bar.lane !== ELSEWHERE);
        add(clipped, "polyline", { class: "part-route", points: steps.map(point).join(" ") });
      }
    }
    const points = followed.steps.map(point);
    add(clipped, "polyline", { class: "route", points: points.join(" ") });
    for (const [cx, cy] of points) add(clipped, "circle", { cx, cy, r: 3 });
  }

  function drawUnread(parent, period, bottom) {
    const shape = { ...area({ ...period, lane: 0 }), y: 0, height: bottom };
    add(parent, "rect", { ...shape, class: "unread" });
    add(parent, "text", { class: "tick", x: shape.x + 4, y: bottom + FOOTER - 2 }, fitted("outside this window", shape.width - 8));
  }

  function drawMarker(parent, name, time, bottom) {
    const at = x(axis.position(time));
    if (!(at >= left && at <= width + 1)) return;
    const group = add(parent, "g", { class: name });
    add(group, "line", { x1: at, x2: at, y2: bottom + FOOTER });
    add(group, "text", { x: at - 4, y: bottom + FOOTER - 2, "text-anchor": "end" }, name);
  }

  function draw() {
    const parent = document.createDocumentFragment(), all = shownBars(), shown = all.filter(inView);
    const inUse = [...data.machines.keys(), ...(all.length > onMachines.length ? [ELSEWHERE] : [])];
    const bottom = top(inUse.at(-1)) + height(inUse.at(-1)) + 6;
    for (const period of unread.filter(inView)) drawUnread(parent, period, bottom);
    drawAxis(parent, bottom);
    drawLaneNames(parent, inUse, all);
    for (const setup of setups.filter(inView)) add(parent, "rect", { ...area(setup), class: `setup${fading(setup)}` });
    for (const bar of shown) drawBar(parent, bar);
    // Over the work and a little clear: an operation that pauses is still one bar.
    for (const band of bands.filter(inView)) add(parent, "rect", { ...area(band), class: band.kind });
    for (const bar of shown) drawName(parent, bar);
    if (data.zone) drawMarker(parent, "now", Date.now() / 1000 - data.origin, bottom);
    if (followed?.dueAt != null) drawMarker(parent, "due", followed.dueAt, bottom);
    if (followed) drawRoute(parent);
    if (shown.includes(cursor)) add(parent, "rect", { ...area(cursor), class: "cursor" });
    for (const element of [header, svg]) element.setAttribute("width", width);
    header.setAttribute("height", HEADER);
    svg.setAttribute("height", bottom + FOOTER);
    drawing.replaceChildren(parent);
  }

  function setView(from, span) {
    span = Math.min(last - first, Math.max(FEWEST_SLOTS * data.slot, span));
    from = Math.max(first, Math.min(from, last - span));
    view = { from, to: from + span };
    draw();
  }

  const start = opens === null ? first : Math.max(first, opens);  // of the window

  // Two in three bars are wide enough for their names, and the first is in view.
  function openingSpan() {
    const lengths = onMachines.map((bar) => bar.to - bar.from).sort((one, other) => one - other);
    const usual = lengths[Math.floor(lengths.length / 3)] ?? data.slot, pixels = height(0) < ON_END ? 48 : usual > data.slot ? 30 : 17;
    const span = Math.max((onMachines[0] ?? bars[0]).from + usual - start, usual * Math.floor((width - left) / pixels));
    return last - start <= NEARLY_ALL * span ? last - start : span;
  }

  const span = () => view.to - view.from;
  const pan = (pixels) => setView(view.from + pixels * perPixel(), span());

  const middle = ({ from, to }) => (from + to) / 2;

  // The marked operation from which the keyboard and the zoom buttons start: the first in view, if any is.
  function firstMarked() {
    const own = shownBars().filter((bar) => marked.has(bar.job));
    return own.find(inView) ?? own[0];
  }

  // Keeps the time under `pixel` in its place. Without one, it centres the cursor or the marked work.
  function zoom(factor, pixel) {
    const next = Math.min(last - first, Math.max(FEWEST_SLOTS * data.slot, span() * factor));
    if (pixel === undefined) return setView(middle(cursor ?? firstMarked() ?? view) - next / 2, next);
    const anchor = positionAt(pixel);
    return setView(anchor - (anchor - view.from) * next / span(), next);
  }

  // Fades all jobs but these. A single one is followed from step to step, with its parts.
  function mark(found, { move }) {
    marked = new Set(found);
    followed = found.length === 1 ? found[0] : null;
    parts = new Set(followed ? partsOf(followed) : []);
    if (!move || !found.length) return draw();
    if (!followed) {
      const matches = onMachines.filter((bar) => marked.has(bar.job));
      return matches.length && !matches.some(inView) ? setView(matches[0].from - data.slot, span()) : draw();
    }
    const from = Math.min(...[followed, ...parts].map((job) => job.steps[0].from)), to = followed.steps.at(-1).to;
    const wanted = Math.max(openingSpan(), to - from + 4 * data.slot);
    return setView((from + to - wanted) / 2, wanted);
  }

  // The keyboard's place in the chart, which is kept in view.
  function setCursor(bar) {
    cursor = bar;
    if (bar && (bar.from < view.from || bar.to > view.to)) setView(bar.from - span() / 4, span()); else draw();
  }

  // The stop, operation or closed period at a point.
  function itemAt(pixel, y) {
    const at = positionAt(pixel);
    const isHit = ({ from, to, lane }) => pixel >= left && from <= at && at < to && y >= top(lane) && y <= top(lane) + height(lane);
    const hit = bands.filter(isHit);
    return hit.find(({ kind }) => kind === "down") ?? shownBars().find(isHit) ?? setups.find(isHit) ?? hit[0];
  }

  const showStart = () => setView(start, openingSpan()), showAll = () => setView(first, last - first);
  measure();
  showStart();
  new ResizeObserver(() => {
    if (!box.clientWidth || box.clientWidth === width) return;  // it has no width on paper
    measure();
    requestAnimationFrame(draw);
  }).observe(box);

  return { pan, zoom, showStart, showAll, mark, setCursor, itemAt, area, shownBars, firstMarked, inView, isFollowed: (job) => job === followed };
})();

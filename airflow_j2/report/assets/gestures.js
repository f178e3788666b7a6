// The chart's mouse, touch and keyboard controls, and its tooltip. Choosing a job sends a "follow" event.
(() => {
  const box = byId("gantt"), svg = box.querySelector("svg.lanes"), tooltip = byId("tooltip");
  const DRAG_PIXELS = 5;  // a pointer that moves less has clicked
  const WHEEL_PIXELS_TO_HALVE = 200;
  const LOW_CHART_PIXELS = 300;

  function describe(item) {
    const { job } = item;
    if (!job) return [`${placeOf(item)} is ${item.kind}`, periodOf(item)];
    if (item.change) return [`${placeOf(item)}: ${item.change}`, `before ${shorten(job.id, 80)}`, periodOf(item)];
    return [
      shorten(job.id, 80), shorten(job.label, 140), orderDetails(job).filter(Boolean).join(", "),
      `${placeOf(item)}, operation ${item.number}${item.id ? ` (${shorten(item.id, 30)})` : ""}`, periodOf(item), workOf(item),
      item.setup ? `First ${item.setup}` : item.family && `Family: ${shorten(item.family, 80)}`,
      job.priority && job.priority !== "0" && `Priority ${job.priority}`, `Due: ${job.due}`, `${job.late ? "▲ " : ""}${job.outcome}`,
    ].filter(Boolean);
  }

  let described;
  function showTooltip(item) {
    if (item === described) return;
    described = item;
    tooltip.replaceChildren(...(item ? describe(item) : []).map((textContent) => Object.assign(document.createElement("div"), { textContent })));
    if (!item) return;
    // Below a low chart, so that it hides no bar, and else below the lane; above where the window ends.
    const { x, y, width, height } = gantt.area(item), { offsetWidth, offsetHeight } = tooltip, chart = box.getBoundingClientRect();
    const laneTop = svg.getBoundingClientRect().top - chart.top + y;
    const [above, below] = chart.height <= LOW_CHART_PIXELS ? [0, chart.height] : [laneTop - 4, laneTop + height + 4];
    const fitsBelow = chart.top + below + offsetHeight <= innerHeight || chart.top + above < offsetHeight;
    tooltip.style.left = `${Math.max(0, Math.min(x + (width - offsetWidth) / 2, box.clientWidth - offsetWidth))}px`;
    tooltip.style.top = `${fitsBelow ? below : above - offsetHeight}px`;
  }

  const follow = (job) => box.dispatchEvent(new CustomEvent("follow", { detail: gantt.isFollowed(job) ? undefined : job }));
  const point = ({ clientX, clientY }) => {
    const { left, top } = svg.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };

  // One pointer drags and two pinch.
  const pressed = new Map();  // each pointer's last x
  let hasDragged = false;
  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    svg.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, point(event)[0]);
    hasDragged = pressed.size > 1;
  });
  svg.addEventListener("pointermove", (event) => {
    const [x, y] = point(event), before = pressed.get(event.pointerId);
    if (before === undefined) return showTooltip(gantt.itemAt(x, y));
    hasDragged ||= Math.abs(x - before) >= DRAG_PIXELS;
    if (!hasDragged) return;
    showTooltip();
    pressed.set(event.pointerId, x);
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1], apart = (at) => Math.max(DRAG_PIXELS, Math.abs(at - other));
    if (other === undefined) gantt.pan(before - x); else gantt.zoom(apart(before) / apart(x), other);
  });
  svg.addEventListener("pointerup", (event) => {
    if (!pressed.delete(event.pointerId) || hasDragged) return;
    const item = gantt.itemAt(...point(event));
    follow(item?.job);
    showTooltip(item);
  });
  svg.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || showTooltip());
  addEventListener("pointerdown", ({ target }) => box.contains(target) || showTooltip());

  // A plain turn of the wheel still scrolls the page. A touchpad's pinch arrives as Ctrl and wheel.
  svg.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) gantt.zoom(2 ** (event.deltaY / WHEEL_PIXELS_TO_HALVE), point(event)[0]);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) gantt.pan(event.deltaX);
    else return;
    event.preventDefault();
    showTooltip();
  }, { passive: false });

  for (const button of document.querySelectorAll("[data-zoom]")) {
    const { zoom } = button.dataset;
    button.addEventListener("click", { start: gantt.showStart, all: gantt.showAll }[zoom] ?? (() => gantt.zoom(Number(zoom))));
  }

  let cursor;
  function pick(bar) {
    cursor = bar;
    gantt.setCursor(bar);
    box.querySelector(".cursor")?.scrollIntoView({ block: "nearest" });
    showTooltip();
    showTooltip(bar);
  }

  function step(along, across) {
    const shown = gantt.shownBars();
    if (!shown.includes(cursor)) return pick(gantt.firstMarked() ?? shown.find(gantt.inView) ?? shown[0]);
    const inUse = [...new Set(shown.map((bar) => bar.lane))].sort((one, other) => one - other);
    const wanted = inUse[inUse.indexOf(cursor.lane) + across], lane = shown.filter((bar) => bar.lane === wanted);
    const next = across ? lane.find((bar) => bar.to > cursor.from) ?? lane.at(-1) : lane[lane.indexOf(cursor) + along];
    return pick(next ?? cursor);
  }

  const zoomBy = (factor) => () => { gantt.zoom(factor); pick(cursor); };
  const keys = {
    ArrowLeft: () => step(-1, 0), ArrowRight: () => step(1, 0), ArrowUp: () => step(0, -1), ArrowDown: () => step(0, 1),
    Enter: () => (cursor ? follow(cursor.job) : step(0, 0)), Escape: () => { follow(); pick(); }, "+": zoomBy(0.5), "=": zoomBy(0.5), "-": zoomBy(2),
  };
  box.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  box.addEventListener("blur", () => pick());
})();

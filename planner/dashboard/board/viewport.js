// What a Gantt chart does in the browser alone: it keeps its zoom and its time axis, and shows marks.
// Streamlit mounts a new chart for each figure and each page, so what must last is kept on the window.
// data.chart is the chart's key. Times are minutes from data.origin, which is in milliseconds.
const MINUTE = 60000;
const DAY = 1440 * MINUTE;
const SVG = "http://www.w3.org/2000/svg";

export default function ({ data }) {
  const memory = ((window.ganttMemories ??= {})[data.chart] ??= {});
  memory.data = data;

  function follow() {
    // The chart gives up the room that notices take, so that its foot stays in the window.
    document.body.style.setProperty("--notices", `${document.querySelector(".st-key-notices")?.offsetHeight ?? 0}px`);
    const plot = document.querySelector(`.st-key-${data.chart} .js-plotly-plot`);
    if (!plot?.querySelector(".ytick")) return;
    if (plot !== memory.plot) adopt(plot, memory);
    if (memory.drawn !== data || !memory.overlay?.isConnected) decorate(memory);
    const frame = data.marks.findLast((mark) => mark.kind === "selected");
    // Once for each selection: a plan that improves must not pull the chart back.
    if (frame && memory.revealed !== data.selected) reveal(memory, frame);
    // The order's explanation stands at the top, also for one that has no bar.
    if (data.selected && memory.explained !== data.selected) document.querySelector(".st-key-panel")?.scrollTo(0, 0);
    memory.explained = data.selected;
    if (frame || !data.selected) memory.revealed = data.selected;
  }

  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  document.addEventListener("scroll", () => holdAxis(memory), options);
  document.addEventListener("click", ({ target }) => {
    if (target.matches?.(`[data-chart="${data.chart}"] [data-zoom]`) && memory.plot?.isConnected) zoom(memory, target.dataset.zoom);
  }, options);
  let pending = requestAnimationFrame(follow);
  const changes = new MutationObserver(() => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(follow);
  });
  changes.observe(document.body, { childList: true, subtree: true });
  memory.stop?.();
  memory.stop = () => {
    listening.abort();
    changes.disconnect();
    cancelAnimationFrame(pending);
  };
  return memory.stop;
}

// period, span and show work in the axis's milliseconds.
function period({ plot }, times = plot._fullLayout.xaxis.range) {
  return times.map((time) => plot._fullLayout.xaxis.r2l(time));
}

function span(memory) {
  return period(memory, memory.plot.layout.meta.split(" "));
}

function show({ plot }, times) {
  window.Plotly.relayout(plot, { "xaxis.range": times.map((time) => plot._fullLayout.xaxis.l2r(time)) });
}

function differ(one, other) {
  return one.some((time, index) => Math.abs(time - other[index]) > MINUTE);
}

function zoom(memory, how) {
  const [since, until] = period(memory);
  const [first, last] = span(memory);
  const now = memory.data.origin + memory.data.now * MINUTE;
  const usualBegin = first < now && now < last ? now : first;
  const begin = memory.zoom ? since : usualBegin;
  const step = { earlier: since - until, later: until - since }[how];
  if (how === "all") show(memory, [first, last]);
  else if (!step) show(memory, [begin, begin + DAY * (how === "week" ? 7 : 1)]);
  else if (since + step < last && until + step > first) show(memory, [since + step, until + step]);
}

// A zoom holds for as long as the figure's uirevision does, as in Plotly.
function adopt(plot, memory) {
  const revision = plot.layout.uirevision;
  const before = memory.revision;
  Object.assign(memory, { plot, revision, drawn: null });
  if (revision !== before || memory.zoom?.[0] >= span(memory)[1]) memory.zoom = null;
  const wanted = memory.zoom ?? span(memory);
  if (differ(period(memory), wanted)) show(memory, wanted);
  plot.on("plotly_relayout", () => (memory.zoom = differ(period(memory), span(memory)) ? period(memory) : null));
  plot.on("plotly_afterplot", () => memory.plot === plot && decorate(memory));
}

function element(name, attributes) {
  const made = document.createElementNS(SVG, name);
  for (const [attribute, value] of Object.entries(attributes)) made.setAttribute(attribute, value);
  return made;
}

function decorate(memory) {
  const { plot, data } = memory;
  const { xaxis, width, height, margin } = plot._fullLayout;
  const x = (minute) => xaxis._offset + Math.min(Math.max(xaxis.l2p(data.origin + minute * MINUTE), 0), xaxis._length);
  const overlay = element("svg", { class: "marks", width, height });
  // Lines keep their slope where they leave the chart, so they are cut off by a window of their own.
  const at = (minute) => xaxis.l2p(data.origin + minute * MINUTE);
  const links = element("svg", { x: xaxis._offset, width: xaxis._length, height });
  overlay.append(links);
  for (const { kind, axis, row, begin, end, colour, end_row, dashed } of data.marks) {
    const yaxis = plot._fullLayout[axis.replace("y", "yaxis")];
    if (yaxis && kind === "link") {
      const ends = { x1: at(begin), y1: yaxis._offset + yaxis.l2p(row), x2: at(end), y2: yaxis._offset + yaxis.l2p(end_row) };
      links.append(element("line", { class: dashed ? "link dashed" : "link", color: colour, ...ends }));
      continue;
    }
    if (!yaxis || x(end) === x(begin)) continue;
    const offsets = kind === "band" ? [0.36, 0.54] : [-0.45, 0.45]; // in rows, from the middle of this one
    const [top, bottom] = offsets.map((offset) => yaxis._offset + yaxis.l2p(row + offset));
    overlay.append(element("rect", { class: kind, color: colour, x: x(begin), y: top, width: x(end) - x(begin), height: bottom - top }));
  }
  const axis = element("g", { class: "time-axis" });
  axis.append(element("rect", { width, height: margin.t }), plot.querySelector(".xaxislayer-above").cloneNode(true));
  overlay.append(axis);
  memory.overlay?.remove();
  plot.querySelector(".svg-container").append(overlay);
  Object.assign(memory, { overlay, drawn: data });
  holdAxis(memory);
}

// A copy of the time axis follows the rows as they scroll.
function holdAxis({ overlay, data }) {
  const scrolled = overlay?.closest(`.st-key-${data.chart}-rows`)?.scrollTop;
  const fill = getComputedStyle(document.querySelector(".stApp")).backgroundColor;
  if (overlay) Object.assign(overlay.lastChild.style, { display: scrolled ? "" : "none", translate: `0 ${scrolled}px`, fill });
}

function reveal(memory, frame) {
  const [since, until] = period(memory);
  const middle = memory.data.origin + ((frame.begin + frame.end) / 2) * MINUTE;
  const half = (until - since) / 2;
  if (middle < since || middle > until) show(memory, [middle - half, middle + half]);
  const row = memory.plot.querySelectorAll(".ytick text")[frame.row];
  if (!row) return;
  row.style.scrollMargin = "60px 0 20px";
  row.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

// Keeps the zoom of a Gantt chart, and brings the order that was searched for into view.
// Streamlit mounts a new chart whenever the figure changes, so Plotly cannot keep the zoom itself.
// data.chart is the chart's key. data.mark names the trace that frames the order, which is the chart's last.
export default function ({ data, parentElement }) {
  const memory = (parentElement.memory ??= {});
  if (!data.mark) memory.revealed = null;

  function follow() {
    const plot = document.querySelector(`.st-key-${data.chart} .js-plotly-plot`);
    if (!plot?.querySelector(".ytick")) return;
    if (plot !== memory.plot) adopt(plot, memory);
    const frame = plot.data.at(-1);
    // Once for each search: a plan that improves must not pull the page back.
    if (data.mark && frame?.name === data.mark && memory.revealed !== data.mark) {
      memory.revealed = data.mark;
      reveal(plot, frame);
    }
  }

  let pending = requestAnimationFrame(follow);
  const changes = new MutationObserver(() => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(follow);
  });
  changes.observe(document.body, { childList: true, subtree: true });
  return () => {
    changes.disconnect();
    cancelAnimationFrame(pending);
  };
}

function period(plot) {
  const axis = plot._fullLayout.xaxis;
  return axis.range.map((time) => axis.r2l(time));
}

function show(plot, times) {
  const axis = plot._fullLayout.xaxis;
  window.Plotly.relayout(plot, { "xaxis.range": times.map((time) => axis.l2r(time)) });
}

// A zoom holds for as long as the figure's uirevision does, as in Plotly.
function adopt(plot, memory) {
  const [first, last] = period(plot);
  const revision = plot.layout.uirevision;
  if (revision !== memory.revision || memory.zoom?.[0] >= last) memory.zoom = null;
  Object.assign(memory, { plot, revision });
  if (memory.zoom) show(plot, memory.zoom);
  plot.on("plotly_relayout", () => {
    const [since, until] = period(plot);
    memory.zoom = since > first || until < last ? [since, until] : null;
  });
}

function reveal(plot, frame) {
  const [since, until] = period(plot);
  const middle = plot._fullLayout.xaxis.d2l(frame.base[0]) + frame.x[0] / 2;
  const half = (until - since) / 2;
  if (middle < since || middle > until) show(plot, [middle - half, middle + half]);
  const row = plot.querySelectorAll(".ytick text")[frame.y[0]];
  row.style.scrollMargin = "80px 0";
  row.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

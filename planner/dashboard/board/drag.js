// Lets the bars of the Gantt chart be dragged. Plotly draws the chart; this only reports what was dropped where.
// data.bars has an entry for each order, with times in minutes from data.origin, which is in milliseconds.
// data.tasks has one for each task of a named operator. A task keeps its time, and only changes its row.
const CHART = ".st-key-gantt .js-plotly-plot";
const CLICK_PIXELS = 4;
const GRIP_PIXELS = 3; // around a task, which may be a hairline
const MINUTE = 60000;

export default function ({ data, setTriggerValue }) {
  const listening = new AbortController();
  const listen = (type, handler) =>
    document.addEventListener(type, handler, { capture: true, signal: listening.signal });
  let drag = null;

  // Converts between the window's pixels and the chart's minutes and rows.
  function scales(plot, rows = "yaxis") {
    const { xaxis, [rows]: yaxis } = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    const left = box.left + xaxis._offset;
    const top = box.top + yaxis._offset;
    return {
      inside: (event) => event.clientX >= left && event.clientX <= left + xaxis._length,
      minute: (event) => (xaxis.p2l(event.clientX - left) - data.origin) / MINUTE,
      row: (event) => Math.round(yaxis.p2l(event.clientY - top)),
      height: (event) => yaxis.p2l(event.clientY - top),
      x: (minute) => left + xaxis.l2p(data.origin + minute * MINUTE),
      y: (row) => top + yaxis.l2p(row),
    };
  }

  const barAt = (scale, event) => {
    const row = scale.row(event);
    const minute = scale.minute(event);
    const bars = data.bars.filter((bar) => bar.row === row && bar.from <= minute && minute < bar.to);
    // An oven's orders share their time, and each begins so far below the middle of the row.
    return scale.inside(event) && (bars.findLast((bar) => row + bar.below <= scale.height(event)) ?? bars[0]);
  };

  const taskAt = (scale, event) => {
    const distance = (task) => Math.max(scale.x(task.from) - event.clientX, event.clientX - scale.x(task.to));
    const near = data.tasks.filter((task) => task.row === scale.row(event) && distance(task) <= GRIP_PIXELS);
    return scale.inside(event) && near.sort((one, other) => distance(one) - distance(other))[0];
  };

  function startOf(event) {
    if (drag.bar.task) return drag.since;
    const minute = drag.since + drag.scale.minute(event) - drag.grabbed;
    return Math.round(minute / data.step) * data.step;
  }

  function finish() {
    drag?.ghost.remove();
    drag = null;
  }

  listen("pointerdown", (event) => {
    const plot = event.button === 0 && !event.shiftKey && event.target.closest?.(CHART);
    const task = plot && data.tasks.length && taskAt(scales(plot, "yaxis2"), event);
    const scale = plot && scales(plot, task ? "yaxis2" : "yaxis");
    const bar = task || (scale && barAt(scale, event));
    if (!bar) return;
    event.preventDefault(); // or Plotly would zoom
    const [since, until] = data.mode !== "order" && !task ? [bar.start, bar.end] : [bar.from, bar.to];
    const ghost = Object.assign(document.createElement("div"), { className: "drag-ghost" });
    drag = { bar, scale, since, until, ghost, grabbed: scale.minute(event), x: event.clientX, y: event.clientY };
  });

  listen("pointermove", (event) => {
    if (!drag || !data.mode) return;
    const moved = Math.hypot(event.clientX - drag.x, event.clientY - drag.y);
    if (!drag.ghost.isConnected && moved < CLICK_PIXELS) return;
    const { scale, ghost } = drag;
    const start = startOf(event);
    const row = scale.row(event);
    ghost.textContent = new Date(data.origin + start * MINUTE).toISOString().slice(5, 16).replace("T", " ");
    ghost.classList.toggle("unsuitable", !(drag.bar.able ?? data.suitable[drag.bar.kind]).includes(row));
    Object.assign(ghost.style, {
      left: `${scale.x(start)}px`,
      width: `${scale.x(drag.until) - scale.x(drag.since)}px`,
      top: `${scale.y(row - 0.45)}px`,
      height: `${scale.y(0.9) - scale.y(0)}px`,
    });
    document.body.append(ghost);
  });

  listen("pointerup", (event) => {
    if (!drag) return;
    const { bar, scale, ghost } = drag;
    const machine = data.machines[scale.row(event)];
    const onto = barAt(scale, event);
    if (!ghost.isConnected) setTriggerValue("drop", { order: bar.order });
    else if (bar.task) {
      const operator = data.operators[scale.row(event)];
      if (operator && scale.row(event) !== bar.row) setTriggerValue("drop", { order: bar.order, task: bar.task, operator });
    } else if (machine !== undefined)
      setTriggerValue("drop", { order: bar.order, machine, start: startOf(event), onto: onto?.order || null });
    finish();
  });

  listen("pointercancel", finish);
  listen("keydown", (event) => event.key === "Escape" && finish());
  window.stopDragging?.(); // the listeners for the last plan
  window.stopDragging = () => {
    listening.abort();
    finish();
  };
  return window.stopDragging;
}

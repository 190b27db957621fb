// A table sends what was typed in a cell a moment after the cell closes, and by then a click elsewhere may have
// removed the table. So such a click waits until the server has the cell.
if (!window.guardsOpenCells) {
  window.guardsOpenCells = true;
  // In milliseconds.
  const SENT_AFTER = 450;
  const POLL = 50;
  const PATIENCE = 5000;
  const isOpen = () => document.querySelector("#portal .gdg-input");
  const isIdle = () => document.querySelector("[data-test-script-state=notRunning]");
  let closedAt = -Infinity;
  let isRepeated = false;
  for (const type of ["pointerdown", "keydown"])
    document.addEventListener(type, () => {
      if (isOpen()) closedAt = performance.now();
    }, true);
  document.addEventListener("click", (event) => {
    const control = event.target.closest?.("a, button, [role=tab]");
    if (isRepeated || !control || control.closest("#portal") || performance.now() - closedAt > 2 * SENT_AFTER) return;
    event.preventDefault();
    event.stopPropagation();
    const timer = setInterval(() => {
      const waited = performance.now() - closedAt;
      if (waited < SENT_AFTER || (!isIdle() && waited < PATIENCE)) return;
      clearInterval(timer);
      isRepeated = true;
      control.click();
      isRepeated = false;
    }, POLL);
  }, true);
}

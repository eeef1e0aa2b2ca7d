"use strict";

// Only the drawing is replaced, so the field that is being typed in keeps the focus.
const drawing = document.querySelector("#drawing");
if (drawing) {
  const form = drawing.closest("form");
  let timer;
  let latest = 0;
  const redraw = async () => {
    const number = ++latest;
    const body = new FormData(form);
    body.delete("survey");
    const response = await fetch("/chimney/drawing", { method: "POST", body }).catch(() => null);
    const html = response?.ok ? await response.text() : '<p class="warning">The drawing could not be updated.</p>';
    if (number === latest) drawing.innerHTML = html;
  };
  form.addEventListener("input", (event) => {
    if (!event.target.name.includes(".degradation.")) return;
    clearTimeout(timer);
    timer = setTimeout(redraw, 300);
  });
  for (const button of form.querySelectorAll("[name=redraw]")) {
    button.addEventListener("click", (event) => {
      event.preventDefault();
      redraw();
    });
  }
}

// The rest of the page shows the register as it was read, so a changed answer must be sent before planning.
document.querySelector(".answers")?.addEventListener("change", (event) => {
  event.currentTarget.querySelector("button").classList.add("primary");
  for (const later of document.querySelectorAll(".answers ~ .card")) later.inert = true;
});

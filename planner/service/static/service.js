"use strict";

for (const time of document.querySelectorAll("time")) {
  time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

// Checking a large file takes a while, and a second click would make a second run.
for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy === "true") event.preventDefault();
    form.ariaBusy = "true";
  });
  addEventListener("pageshow", () => (form.ariaBusy = "false"));
}

for (const zone of document.querySelectorAll(".drop")) {
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    zone.control.files = event.dataTransfer.files;
  });
}

async function follow(progress) {
  try {
    const response = await fetch(progress.dataset.source);
    if (response.status !== 200) return location.reload();
    progress.innerHTML = await response.text();
  } catch {
    progress.firstElementChild.textContent = "The server does not answer. The run starts again when the server does.";
  }
  setTimeout(follow, 500, progress);
}

document.querySelectorAll("#progress").forEach(follow);

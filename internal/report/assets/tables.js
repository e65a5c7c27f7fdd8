"use strict";

// A long table gets a box to find rows with.
for (const region of document.querySelectorAll(".rows")) {
  const rows = [...region.querySelectorAll("tbody tr")];
  if (rows.length <= 24) continue;
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: `Find among ${rows.length} rows` });
  box.setAttribute("aria-label", box.placeholder);
  box.addEventListener("input", () => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  region.before(box);
}

// On paper the job cannot be unfolded.
addEventListener("beforeprint", () => { document.querySelector(".job").open = true; });

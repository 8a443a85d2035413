// Adds, moves and removes the rows of the sheet editor. The server reads their order from the page.
"use strict";

const editor = document.querySelector(".wk-editor");
let lastKey = Date.now();

editor.addEventListener("click", (event) => {
  const button = event.target.closest("[data-row]");
  if (!button) return;
  const rows = button.closest(".wk-rows");
  const list = rows.querySelector(":scope > div");
  const row = button.closest(".wk-row");
  switch (button.dataset.row) {
    case "add": {
      const pattern = rows.querySelector(":scope > template").innerHTML;
      list.insertAdjacentHTML("beforeend", pattern.replaceAll(rows.dataset.placeholder, ++lastKey));
      list.lastElementChild.querySelector("input:not([type=hidden]), select").focus();
      break;
    }
    case "up":
      row.previousElementSibling?.before(row);
      button.focus();
      break;
    case "down":
      row.nextElementSibling?.after(row);
      button.focus();
      break;
    case "remove":
      row.remove();
      rows.querySelector(":scope > button").focus();
  }
});

// After a refusal the cursor goes to the first faulty field, and in a formula to the faulty character.
const faulty = editor.querySelector(".errors :is(input, select, textarea)");
if (faulty) {
  faulty.focus();
  const position = faulty.closest(".errors").textContent.match(/Zeichen (\d+) der Formel/);
  if (position) faulty.setSelectionRange(position[1] - 1, position[1]);
}

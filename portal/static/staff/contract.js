// Tariffs, options and price components are offered in one group per sheet. Show only the chosen sheet's group.
function showChosenSheet() {
  const sheet = document.getElementById("id_sheet");
  if (!sheet) return;
  const name = sheet.value && sheet.selectedOptions[0].text;
  for (const select of document.querySelectorAll("select[data-by-sheet]")) {
    const chosen = select.value;
    for (const group of select.querySelectorAll("optgroup")) {
      group.hidden = group.disabled = Boolean(name) && group.label !== name;
    }
    const options = [...select.querySelectorAll("optgroup:not([hidden]) option")];
    (options.find((option) => option.value === chosen) ?? select.options[0]).selected = true;
  }
}

document.addEventListener("DOMContentLoaded", showChosenSheet);
document.addEventListener("formset:added", showChosenSheet);
document.addEventListener("change", (event) => event.target.id === "id_sheet" && showChosenSheet());

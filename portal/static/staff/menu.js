// Unfold closes the menu in a window of exactly 1280 pixels, which is a Full HD laptop at 150 %, although it has room.
document.addEventListener("alpine:init", () => {
  const unfoldTheme = window.theme;
  window.theme = (...settings) => {
    const theme = unfoldTheme(...settings);
    theme.themeBindings["x-resize.window"] = function () {
      this.sidebarOpen = window.innerWidth >= 1280 && localStorage.getItem("sidebarOpen") !== "0";
    };
    return theme;
  };
});

const YEAR_IN_SECONDS = 365 * 24 * 60 * 60;

// The server reads the cookie, so that the menu does not jump when a page loads.
function rememberChoice(fullMenu) {
  const lifetime = fullMenu.open ? YEAR_IN_SECONDS : 0;
  document.cookie = `menu=full; path=${fullMenu.dataset.path}; max-age=${lifetime}; samesite=lax`;
}

function revealCurrentPage() {
  const entries = [...document.querySelectorAll(".wk-menu [aria-current]")];
  entries.find((entry) => entry.checkVisibility())?.scrollIntoView({ block: "nearest" });
}

// Unfold's switches for the menu answer only to the mouse.
function makeButton(icon) {
  icon.role = "button";
  icon.tabIndex = 0;
  icon.ariaLabel = "Menü ein- oder ausblenden";
  icon.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    icon.click();
    // A menu that opens over the page hides this switch, so the focus moves into it.
    setTimeout(() => window.innerWidth < 1280 && document.querySelector(".wk-menu a").focus(), 50);
  });
}

document.addEventListener("DOMContentLoaded", () => {
  const fullMenu = document.querySelector(".wk-full-menu");
  fullMenu?.addEventListener("toggle", () => rememberChoice(fullMenu));
  document.querySelectorAll('span[x-on\\:click="sidebarToggle()"]').forEach(makeButton);
  const menu = document.querySelector(".wk-menu");
  if (menu) new ResizeObserver(revealCurrentPage).observe(menu);
});

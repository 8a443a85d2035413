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

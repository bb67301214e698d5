// Draws the figures of a self-contained page, one at a time so that the first shows at once.
(async () => {
  for (const figure of document.querySelectorAll("figure")) {
    const plot = figure.querySelector(".plot");
    await drawFigure(plot, JSON.parse(figure.querySelector("script").textContent));
    figure.querySelector("figcaption").append(saveButtons(plot, figure.dataset.name));
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();

// Drawing and saving figures, for the report and the dashboard alike.
"use strict";

const PNG_SCALE = 300 / 96; // 300 dots per inch at the size on the screen

function drawFigure(plot, spec) {
  const config = { displayModeBar: false, responsive: true, showTips: false };
  return Plotly.react(plot, spec.data, spec.layout, config);
}

function saveButtons(plot, name) {
  const group = document.createElement("span");
  group.className = "save";
  for (const format of ["svg", "png"]) {
    const button = document.createElement("button");
    button.textContent = format.toUpperCase();
    button.title = `Save this figure as ${format.toUpperCase()}`;
    button.onclick = () =>
      Plotly.downloadImage(plot, {
        format,
        filename: name,
        width: plot.clientWidth,
        height: plot.clientHeight,
        scale: format === "png" ? PNG_SCALE : 1,
      });
    group.append(button);
  }
  return group;
}

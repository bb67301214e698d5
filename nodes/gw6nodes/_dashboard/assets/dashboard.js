// Puts what the poller hears on the page. Text from the server only ever goes in as text.
import { Scope } from "./scope.js";

const LOST = {
  state: "No connection",
  tone: "bad",
  commands: [],
  stale: true,
  silent: true,
  unheard: true,
  banner: {
    tone: "bad",
    text: "Connection lost, so nothing here is live. The run may still be going: see its terminal.",
  },
};
const BEHIND = {
  stale: true,
  banner: { tone: "bad", text: "The curves are out of date. See report.html when the run is over." },
};

const $ = (id) => document.getElementById(id);
const controls = document.querySelectorAll("[data-command]");
const scope = new Scope($("eeg"), $("group"), $("scale"));
const shown = new Map();
let view = null;
let early = {};
let figures = { version: "", tabs: [], notes: [] };
let [lost, behind, drawing] = [false, false, false];

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Redraws a part only when it differs, which spares the processor and a selection of its text.
function whenChanged(part, value, show) {
  const text = JSON.stringify(value ?? null);
  if (shown.get(part) === text) return;
  shown.set(part, text);
  show(value);
}

function showList(id, items, toElement) {
  whenChanged(id, items, () => $(id).replaceChildren(...items.map(toElement)));
}

function showToned(id, content) {
  whenChanged(id, content, () => {
    $(id).hidden = !content;
    $(id).textContent = content?.text ?? "";
    $(id).dataset.tone = content?.tone ?? "idle";
  });
}

function showStatus() {
  const now = { ...view, ...(behind && !view?.stale && BEHIND), ...(lost && LOST) };
  document.title = `${now.state} · gw6stream`;
  showToned("state", { text: now.state, tone: now.tone });
  showToned("banner", now.banner);
  for (const button of controls) button.disabled = !now.commands.includes(button.dataset.command);
  for (const flag of ["stale", "silent", "unheard", "ended"]) {
    document.body.classList.toggle(flag, Boolean(now[flag]));
  }
  if (view) showDetails();
}

function showDetails() {
  const { progress, battery, electrodes } = view;
  whenChanged("progress", progress, () => {
    $("progress").textContent = progress.text;
    Object.assign($("bar"), { hidden: progress.share === null, value: progress.share ?? 0 });
  });
  whenChanged("battery", battery, () => {
    Object.assign($("battery"), { hidden: !battery, className: battery?.low ? "low" : "" });
    $("battery").style.setProperty("--charge", `${battery?.percent}%`);
    $("battery").lastChild.textContent = battery?.text;
  });
  whenChanged("method", view.method, (text) => ($("method").textContent = text));
  showList("conditions", view.conditions, conditionElement);
  showList("nodes", view.nodes, ({ name, text, tone }) => {
    const item = make("li", { title: text }, make("b", {}, name), " ", text);
    item.dataset.tone = tone;
    return item;
  });
  showList("key", electrodes.key, ({ color, text }) => {
    const item = make("span", {}, text);
    item.style.setProperty("--tone", color);
    return item;
  });
  const messages = new Set([...electrodes.problems, ...view.warnings, ...figures.notes]);
  showList("messages", [...messages], (text) => make("li", {}, text));
}

function conditionElement({ name, tone, verdict, detail, warnings, lines }) {
  return make(
    "article",
    {},
    make("h3", {}, name),
    make("p", { className: `verdict ${tone}` }, make("b", {}, verdict), detail),
    ...warnings.map((text) => make("p", { className: "warning" }, text)),
    ...lines.map((line) => make("p", {}, line)),
  );
}

function showPlot(id, spec, zoomKey) {
  $(id).hidden = !spec;
  if (!spec) return;
  const copy = structuredClone(spec); // plotly writes into what it is given
  copy.layout.uirevision = zoomKey;
  drawFigure($(id), copy);
}

// The chosen tab lives in the address, so that it outlasts a reload.
function showFigures() {
  const { tabs, version, lead } = figures;
  const wanted = location.hash ? Number(location.hash.slice(1)) : lead;
  const chosen = tabs[wanted] ? wanted : 0;
  const tab = tabs[chosen];
  const buttons = tabs.map(({ name }, index) => ({ name, selected: index === chosen }));
  showList("tabs", buttons, ({ name, selected }, index) => {
    const onclick = () => location.replace(`#${index}`);
    return make("button", { role: "tab", ariaSelected: selected, onclick }, name);
  });
  const provisional = tab?.is_condition && Object.hasOwn(early, tab.name) && early[tab.name];
  whenChanged("curves", [version, chosen, provisional], () => {
    showPlot("curves", withTrace(tab?.curves, provisional), `tab ${chosen}`);
  });
  whenChanged("head", [version, chosen], () => {
    showPlot("sync2", tab?.head);
    $("sync2-title").textContent = tab?.head_title ?? "Sync2";
    $("sync2-key").textContent = tab?.head_key ?? "";
  });
}

// The figure with one more curve in its first panel, whose axis grows to hold it.
function withTrace(spec, trace) {
  if (!spec || !trace) return spec;
  const { yaxis } = spec.layout;
  const levels = [...yaxis.range, ...trace.y];
  const range = [Math.min(...levels), Math.max(...levels)];
  return { data: [...spec.data, trace], layout: { ...spec.layout, yaxis: { ...yaxis, range } } };
}

// However fast news comes, it is drawn once a frame, and not at all in a hidden tab.
function drawSoon() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    scope.draw();
    showFigures();
    whenChanged("electrodes", view?.electrodes.head, (head) => showPlot("electrodes", head));
  });
}

new Worker("assets/poller.js").onmessage = ({ data }) => {
  if (data.state) {
    [view, early, lost] = [data.state.view, data.state.early, false];
    scope.rows = view.electrodes.rows;
    if (data.state.eeg) scope.add(data.state.eeg);
  }
  if (data.figures) [figures, behind] = [data.figures, false];
  lost ||= Boolean(data.lost);
  behind ||= Boolean(data.behind);
  showStatus();
  drawSoon();
};

for (const button of controls) {
  // A command that does not arrive means a lost connection, which the poller reports.
  const send = () => fetch(`command/${button.dataset.command}`, { method: "POST" });
  button.onclick = () => send().catch(() => {});
}

for (const id of ["curves", "sync2"]) {
  $(`${id}-card`).querySelector(".title").append(saveButtons($(id), id));
}

// A banner that comes or goes resizes the plots, though the window stays as it is.
new ResizeObserver(() => {
  if (!$("curves").hidden) Plotly.Plots.resize($("curves"));
  drawSoon();
}).observe($("curves").parentElement);

addEventListener("hashchange", drawSoon);

// Asks the server for news. As a worker, it keeps its pace in a hidden tab and behind a slow plot.
"use strict";

const POLL_MS = 150;
const RETRY_MS = 500;
const LOST_MS = 1500;

const page = crypto.randomUUID();
let shownVersion = null;
let figuresOnTheirWay = null;

function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

async function get(path, query) {
  const answer = await fetch(`../${path}?${new URLSearchParams({ page, ...query })}`);
  if (!answer.ok) throw new Error(answer.statusText);
  return answer.json();
}

async function fetchFigures(query) {
  const figures = await get("figures", query);
  shownVersion = figures.version;
  postMessage({ figures });
}

// Figures can be slow to build, so the status never waits for them.
function refreshFigures(version) {
  if (version === shownVersion || figuresOnTheirWay) return;
  figuresOnTheirWay = fetchFigures({})
    .catch(() => {
      postMessage({ behind: true });
      return pause(RETRY_MS);
    })
    .finally(() => (figuresOnTheirWay = null));
}

async function poll() {
  let cursor = {};
  let ended = false;
  let watchdog;
  for (;;) {
    try {
      const state = await get("state", cursor);
      clearTimeout(watchdog);
      postMessage({ state });
      ended = state.view.ended;
      if (state.last) {
        await figuresOnTheirWay;
        return await fetchFigures({ last: 1 });
      }
      if (!ended) watchdog = setTimeout(() => postMessage({ lost: true }), LOST_MS);
      if (state.eeg) cursor = { eeg: state.eeg.stream, next: state.eeg.next };
      refreshFigures(state.figures);
      await pause(POLL_MS);
    } catch {
      if (ended) return postMessage({ behind: true });
      postMessage({ lost: true });
      await pause(RETRY_MS);
    }
  }
}

poll();

// The scrolling EEG: the last ten seconds, high-passed for display only.

const WINDOW_S = 10;
const HIGH_PASS_HZ = 0.5;
const GAP_PERIODS = 4;
const MAX_ROWS = 16;
const MARGIN = { left: 44, right: 34, top: 16, bottom: 32 };
const [INK, MUTED, GRID, BAD, MARKER] = ["#1c2733", "#5b6875", "#e6eaee", "#b84a00", "#0072b2"];

export class Scope {
  constructor(canvas, groupSelect, scaleSelect) {
    Object.assign(this, { canvas, groupSelect, scaleSelect, stream: null, stamps: [], rows: {} });
    groupSelect.onchange = scaleSelect.onchange = () => this.draw();
  }

  add(eeg) {
    if (eeg.stream !== this.stream) this.reset(eeg);
    this.markers = eeg.markers;
    const follow = 1 - Math.exp(-2 * Math.PI * HIGH_PASS_HZ * this.period);
    eeg.stamps.forEach((stamp, index) => {
      if (stamp - this.stamps.at(-1) > GAP_PERIODS * this.period) {
        this.stamps.push(stamp);
        this.traces.forEach((trace) => trace.push(NaN));
        this.levels.fill(NaN);
      }
      this.stamps.push(stamp);
      this.traces.forEach((trace, channel) => {
        const value = eeg.uv[channel][index] ?? NaN;
        const level = this.levels[channel];
        this.levels[channel] = Number.isNaN(level) ? value : level + follow * (value - level);
        trace.push(value - this.levels[channel]);
      });
    });
    const old = this.stamps.findIndex((stamp) => stamp >= this.stamps.at(-1) - WINDOW_S);
    for (const values of [this.stamps, ...this.traces]) values.splice(0, old);
  }

  reset({ stream, channels, period_s: period }) {
    Object.assign(this, { stream, channels, period, stamps: [] });
    this.traces = channels.map(() => []);
    this.levels = channels.map(() => NaN);
    this.groupSize = Math.ceil(channels.length / Math.ceil(channels.length / MAX_ROWS));
    this.groupSelect.replaceChildren();
    for (let first = 0; first < channels.length; first += this.groupSize) {
      const last = Math.min(first + this.groupSize, channels.length);
      this.groupSelect.add(new Option(`Channels ${first + 1}–${last}`, first));
    }
    this.groupSelect.hidden = channels.length <= MAX_ROWS;
  }

  draw() {
    const { canvas } = this;
    canvas.hidden = !this.stamps.length;
    if (canvas.hidden) return;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.width = canvas.clientWidth - MARGIN.left - MARGIN.right;
    this.height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(MARGIN.left, MARGIN.top);
    pen.font = `10px ${getComputedStyle(canvas).fontFamily}`;
    pen.textBaseline = "middle";
    this.drawAxis(pen);
    this.drawMarkers(pen);
    const first = Number(this.groupSelect.value);
    const count = Math.min(this.groupSize, this.channels.length - first);
    for (let row = 0; row < count; row++) this.drawRow(pen, first + row, row);
  }

  x(stamp) {
    return this.width * (1 + (stamp - this.stamps.at(-1)) / WINDOW_S);
  }

  drawAxis(pen) {
    pen.textAlign = "center";
    for (let ago = 0; ago <= WINDOW_S; ago++) {
      const x = Math.round(this.width * (1 - ago / WINDOW_S));
      pen.fillStyle = GRID;
      pen.fillRect(x, 0, 1, this.height + 3);
      pen.fillStyle = MUTED;
      pen.fillText(ago ? `−${ago}` : "0", x, this.height + 11);
    }
    pen.fillText("Time before the latest sample (s)", this.width / 2, this.height + 25);
    pen.textAlign = "right";
    pen.fillText("µV rms", this.width + MARGIN.right, -8);
  }

  // Where markers crowd, all get a line and some a name.
  drawMarkers(pen) {
    pen.textAlign = "left";
    pen.fillStyle = MARKER;
    let freeFrom = 0;
    for (const [stamp, fullName] of this.markers) {
      const x = Math.round(this.x(stamp));
      if (x < 0 || x > this.width) continue;
      const name = fullName.slice(0, 16);
      const end = x + 4 + pen.measureText(name).width;
      const named = x >= freeFrom && end < this.width;
      pen.globalAlpha = x >= freeFrom ? 1 : 0.3;
      pen.fillRect(x, named ? -13 : 0, 1, this.height + (named ? 13 : 0));
      if (named) {
        pen.fillText(name, x + 4, -8);
        freeFrom = end + 4;
      }
    }
    pen.globalAlpha = 1;
  }

  drawRow(pen, channel, row) {
    const name = this.channels[channel];
    const { bad, rms_uv: rms } = this.rows[name] ?? {};
    const rowHeight = this.height / this.groupSize;
    const middle = (row + 0.5) * rowHeight;
    const gain = rowHeight / Number(this.scaleSelect.value);
    pen.fillStyle = pen.strokeStyle = bad ? BAD : INK;
    pen.textAlign = "right";
    pen.fillText(name.slice(0, 8), -5, middle, MARGIN.left - 5);
    pen.fillStyle = bad ? BAD : MUTED;
    if (Number.isFinite(rms)) pen.fillText(rms.toFixed(0), this.width + MARGIN.right - 6, middle);
    pen.lineWidth = 0.8;
    pen.beginPath();
    let joined = false;
    this.traces[channel].forEach((value, index) => {
      const y = middle - Math.max(-1.5 * rowHeight, Math.min(1.5 * rowHeight, gain * value));
      if (!Number.isNaN(y)) pen[joined ? "lineTo" : "moveTo"](this.x(this.stamps[index]), y);
      joined = !Number.isNaN(y);
    });
    pen.stroke();
  }
}

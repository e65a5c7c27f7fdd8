
// unpack gives all frames in one array, with a code for each cell.
async function unpack(film) {
  const packed = Uint8Array.from(atob(film.frames), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const codes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = codes.length / film.times.length;
  for (let i = size; i < codes.length; i++) codes[i] ^= codes[i - size];
  return { codes, size, count: film.times.length };
}

// A View draws the two longest axes of a picture, and has a slider for each
// other one. A line of cells is drawn with its history above it.
class View {
  constructor(figure, picture, frames) {
    Object.assign(this, { picture, frames, frame: 0, pointer: null });
    this.canvas = figure.querySelector("canvas");
    this.caption = figure.querySelector("figcaption");
    const { shape } = picture;
    this.strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
    const axes = [...shape.keys()].sort((a, b) => shape[b] - shape[a]);
    this.line = !(shape[axes[1]] > 1);
    [this.down, this.across] = this.line ? [null, axes[0]] : axes.slice(0, 2).sort((a, b) => a - b);
    this.guide = this.line
      ? `Axis ${this.across} runs across${frames.count > 1 ? ", and time down" : ""}.`
      : `Axis ${this.down} runs down, and axis ${this.across} across.`;
    this.place = this.liveliestSlice();
    for (const axis of shape.keys()) {
      if (shape[axis] > 1 && axis !== this.down && axis !== this.across) this.addSlider(axis);
    }
    this.colors = [[0, 0, 0, 0], ...(picture.levels ?? []).map(({ color }) =>
      [...[1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16)), 255])];
    this.resize(shape[this.across], this.line ? frames.count : shape[this.down]);
    for (const type of ["pointermove", "pointerdown"]) this.canvas.addEventListener(type, (event) => this.point(event));
    this.canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.point(null));
  }

  // liveliestSlice is the one to open on, since the first is often a border.
  liveliestSlice() {
    const { shape, offset } = this.picture;
    const { codes, size, count } = this.frames;
    const end = (count - 1) * size + offset;
    const along = (i, axis) => Math.floor(i / this.strides[axis]) % shape[axis];
    const scores = new Uint32Array(shape[0] * this.strides[0]);
    for (let i = 0; i < scores.length; i++) {
      const x = along(i, this.across);
      const corner = i - x * this.strides[this.across] - (this.line ? 0 : along(i, this.down) * this.strides[this.down]);
      scores[corner] += (codes[end + i] !== codes[offset + i]) + (x > 0 && codes[end + i] !== codes[end + i - this.strides[this.across]]);
    }
    const best = scores.reduce((leader, score, i) => (score > scores[leader] ? i : leader), 0);
    return shape.map((_, axis) => along(best, axis));
  }

  resize(width, height) {
    Object.assign(this.canvas, { width, height });
    this.image = new ImageData(width, height);
    // Cells are square, unless that would leave a sliver.
    const ratio = Math.min(Math.max(width / height, this.line ? 1 : 1 / 8), 16);
    this.canvas.style.aspectRatio = ratio;
    this.canvas.style.width = `${Math.min(460 * ratio, 64 * Math.max(width, height))}px`;
  }

  addSlider(axis) {
    const label = Object.assign(document.createElement("label"), { className: "slice" });
    const slider = Object.assign(document.createElement("input"), { type: "range", max: this.picture.shape[axis] - 1 });
    slider.value = this.place[axis];
    const position = () => `axis ${axis} = ${this.place[axis] * this.picture.steps[axis]}`;
    const text = document.createTextNode(position());
    slider.addEventListener("input", () => {
      this.place[axis] = slider.valueAsNumber;
      text.data = position();
      this.draw(this.frame);
    });
    label.append(text, slider);
    this.caption.before(label);
  }

  // rowStart is where the codes of a row of pixels begin.
  rowStart(y) {
    const slice = this.place.reduce((sum, at, axis) => sum + at * this.strides[axis], this.picture.offset);
    return slice + (this.line ? y * this.frames.size : this.frame * this.frames.size + y * this.strides[this.down]);
  }

  draw(frame) {
    this.frame = frame;
    const { data, width, height } = this.image;
    const rows = this.line ? frame + 1 : height;
    data.fill(255, 4 * rows * width);
    for (let y = 0; y < rows; y++) {
      const start = this.rowStart(y);
      for (let x = 0; x < width; x++) {
        const color = this.colors[this.frames.codes[start + x * this.strides[this.across]]];
        for (let channel = 0; channel < 4; channel++) data[4 * (y * width + x) + channel] = color[channel];
      }
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    this.describe();
  }

  point(event) {
    const box = this.canvas.getBoundingClientRect();
    const index = (offset, length, cells) => Math.max(0, Math.min(cells - 1, Math.floor((offset / length) * cells)));
    this.pointer = event && {
      x: index(event.clientX - box.left, box.width, this.image.width),
      y: index(event.clientY - box.top, box.height, this.image.height),
    };
    this.describe();
  }

  describe() {
    if (!this.pointer || (this.line && this.pointer.y > this.frame)) {
      this.caption.textContent = `${this.guide} Point at a cell for its value.`;
      return;
    }
    const { x, y } = this.pointer;
    const cell = this.place.map((at, axis) => (axis === this.across ? x : axis === this.down ? y : at) * this.picture.steps[axis]);
    const code = this.frames.codes[this.rowStart(y) + x * this.strides[this.across]];
    this.caption.textContent = `Cell (${cell.join(", ")}) is ${code ? this.picture.levels[code - 1].label : "undefined"}.`;
  }
}

async function startPlayer() {
  const [player, play, slider, time, speed, data] =
    ["player", "play", "frame", "time", "speed", "film"].map((id) => document.getElementById(id));
  const film = JSON.parse(data.textContent);
  const frames = await unpack(film);
  const views = [...player.querySelectorAll("figure")].map((figure, i) => new View(figure, film.pictures[i], frames));
  const last = frames.count - 1;
  let timer = null;

  function show(frame) {
    slider.value = frame;
    time.value = film.times[frame];
    slider.setAttribute("aria-valuetext", time.value);
    for (const view of views) view.draw(frame);
  }
  function pause() {
    clearTimeout(timer);
    timer = null;
    play.textContent = "Play";
  }
  function playFrom(frame) {
    show(frame);
    play.textContent = "Pause";
    if (frame === last) pause();
    else timer = setTimeout(playFrom, 1000 / speed.value, frame + 1);
  }

  play.addEventListener("click", () => (timer === null ? playFrom((slider.valueAsNumber + 1) % frames.count) : pause()));
  slider.addEventListener("input", () => {
    pause();
    show(slider.valueAsNumber);
  });
  slider.max = last;
  play.disabled = slider.disabled = false;
  show(last);
  player.dataset.ready = "";
}

startPlayer();

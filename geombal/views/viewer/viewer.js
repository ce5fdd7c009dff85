// One viewer and its controls. It draws only when something has changed, and while it is in sight.

let renderer; // One serves the page. Each viewer keeps a copy of its picture, which also prints.

class Viewer {
  constructor(element) {
    const find = (selector) => element.querySelector(selector);
    Object.assign(this, { element, canvas: find("canvas"), label: find(".viewer-label"), readout: find("output") });
    this.inputs = Object.fromEntries([...element.querySelectorAll("[name]")].map((input) => [input.name, input]));
    this.data = JSON.parse(find("script").textContent);
    Object.assign(this, { share: 0, playing: false, inSight: true, showsAxes: true, lit: new Set(), chosen: null, view: null });
  }

  async start() {
    // three.js would log an error of its own where there is no WebGL.
    const canvas = document.createElement("canvas"), options = { antialias: true, alpha: false };
    const context = renderer?.getContext() ?? canvas.getContext("webgl2", options) ?? canvas.getContext("webgl", options);
    if (!context) return this.fail("This browser has no WebGL, so the machine cannot be shown in 3D.");
    if (!window.DecompressionStream) return this.fail("This browser is too old to show the machine in 3D.");
    renderer ??= new THREE.WebGLRenderer({ canvas, context });
    renderer.setClearColor(0xffffff);
    this.model = new Model(this.data, await inflated(this.data.buffer));
    this.view = new View(this.model, this.canvas, this.data.up);
    this.view.choose(renderer);
    this.listen();
    this.reset();
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  fail(reason) {
    this.canvas.replaceWith(Object.assign(document.createElement("p"), { className: "viewer-failure", textContent: reason }));
    for (const one of this.element.querySelectorAll(".viewer-controls, .viewer-legend, .viewer-hint")) one.hidden = true;
  }

  // Stop at a share of the cycle, from 0 to 1.
  show(share) {
    this.play(false);
    this.share = share >= 0 && share <= 1 ? share : share - Math.floor(share);
    this.draw();
  }

  // Light up the parts of these names, through whatever hides them. No names put the light out.
  light(names) {
    const wanted = new Set(names ?? []);
    this.lightWhere((part) => wanted.has(part.name));
  }

  showFrame(isShown) {
    this.inputs.frame.value = isShown ? "clear" : "hidden";
    this.draw();
  }

  // The picture as it stands, as a PNG data URL.
  picture() {
    this.draw();
    return this.canvas.toDataURL();
  }

  play(isOn) {
    this.playing = isOn && !this.inputs.play.disabled;
    this.inputs.play.textContent = this.playing ? "Pause" : "Play";
    this.lastTime = null;
    if (this.playing) this.redraw();
  }

  reset() {
    this.view.look(this.view.home, this.inputs.frame.value !== "hidden");
    this.draw();
  }

  lightWhere(isLit, key = null) {
    if (!this.view) return;
    this.lit = new Set(this.model.parts.filter(isLit));
    for (const one of this.element.querySelectorAll("[aria-pressed]")) one.setAttribute("aria-pressed", one === key);
    this.element.dispatchEvent(new Event("light"));
    this.draw();
  }

  choose(part) {
    this.chosen = part;
    this.label.hidden = !part;
    if (part) {
      const what = part.isSkeleton ? "No solid is drawn" : `Body: ${part.body.name}`;
      this.label.firstChild.textContent = part.name;
      this.label.lastChild.textContent = [what, part.mass, part.added && `added ${part.added}`].filter(Boolean).join(" · ");
    }
    this.draw();
  }

  listen() {
    const { canvas, inputs, view, element } = this, redraw = () => this.redraw();
    inputs.play.addEventListener("click", () => this.play(!this.playing));
    inputs.share.addEventListener("input", () => {
      this.play(false);
      this.share = Number(inputs.share.value);
      redraw();
    });
    inputs.reset.addEventListener("click", () => this.reset());
    for (const source of [inputs.frame, inputs.joints, view.controls]) source.addEventListener("change", redraw);
    renderer.domElement.addEventListener("webglcontextrestored", redraw);
    for (const key of element.querySelectorAll("[aria-pressed]")) {
      const { body, added } = key.dataset, isMeant = (part) => (added ? part.added === added : part.body.name === body);
      key.addEventListener("click", () => (key.getAttribute("aria-pressed") === "true" ? this.light([]) : this.lightWhere(isMeant, key)));
    }
    let pressed = null;
    canvas.addEventListener("pointerdown", (event) => (pressed = event));
    canvas.addEventListener("pointerup", (event) => {
      const isClick = pressed?.pointerId === event.pointerId && event.button === 0 && Math.hypot(event.x - pressed.x, event.y - pressed.y) < 5;
      if (!isClick) return;
      this.model.dress(inputs.frame.value, this.lit, null); // A change may not have been drawn yet.
      this.choose(this.model.pick(view.ray(event.offsetX, event.offsetY)));
    });
    // The wheel scrolls a long page past the viewer, until the viewer is clicked.
    element.addEventListener("pointerleave", () => (pressed = null));
    element.addEventListener("wheel", (event) => {
      const scrolls = window.parent !== window || document.documentElement.scrollHeight > innerHeight;
      if (scrolls && !pressed && !event.ctrlKey) event.stopPropagation();
    }, { capture: true, passive: true });
    new ResizeObserver(() => String(this.size()) !== String(view.pixels) && redraw()).observe(canvas);
    new IntersectionObserver((entries) => {
      this.inSight = entries.at(-1).isIntersecting;
      this.play(this.playing);
    }).observe(canvas);
  }

  redraw() {
    this.request ??= requestAnimationFrame((time) => {
      this.request = null;
      if (this.playing && this.inSight) {
        const share = this.share + Math.min(time - (this.lastTime ?? time), 250) / 1000 / this.data.seconds;
        [this.share, this.lastTime] = [share - Math.floor(share), time];
        this.redraw();
      }
      this.draw();
    });
  }

  // A viewer that is folded away has no size, but may still be printed.
  size() {
    return [this.canvas.clientWidth || 800, this.canvas.clientHeight || 450];
  }

  draw() {
    if (!this.view || renderer.getContext().isContextLost()) return;
    const { canvas, model, view, share, data } = this, [width, height] = this.size();
    const ratio = Math.min(devicePixelRatio, 2), size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (renderer.domElement.width !== size.width || renderer.domElement.height !== size.height) renderer.setSize(size.width, size.height, false);
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    model.pose(share);
    model.dress(this.inputs.frame.value, this.lit, this.chosen);
    view.resize(width, height);
    renderer.render(model.scene, view.camera);
    const pen = canvas.getContext("2d");
    pen.setTransform(size.width / width, 0, 0, size.height / height, 0, 0);
    pen.drawImage(renderer.domElement, 0, 0, width, height);
    const marks = new Marks(pen, view), travel = model.positions.at(-1) - model.positions[0];
    if (this.showsAxes) marks.directions();
    if (this.inputs.joints.checked) marks.joints(model.joints, Math.abs(travel) < 1 ? 0 : Math.sign(travel * data.seconds));
    marks.forces(model.forces, share);
    const [position] = sampled(model.positions, 1, share);
    this.readout.textContent = Number(position.toFixed(data.unit === "°" ? 0 : 2)) + data.unit;
    this.inputs.share.value = share;
  }
}

const viewers = [...document.querySelectorAll(".viewer")].map((element) => new Viewer(element));
window.geombal = { viewers, ready: Promise.all(viewers.map((viewer) => viewer.start())) };

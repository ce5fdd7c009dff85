// Poses each viewer as studio.py's Shot says, and draws the charts.

// A chart under the viewers is kept low.
const STRIP = { height: 120, margin: { l: 40, r: 20, t: 32, b: 24 }, legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" } };

async function stage(shots) {
  shots.forEach((shot, k) => pose(window.geombal.viewers[k], shot));
  for (const element of document.querySelectorAll("[data-chart]")) {
    const { data, layout } = JSON.parse(element.dataset.chart);
    layout.xaxis.zerolinecolor = layout.yaxis.zerolinecolor = "#d8dde2";
    await Plotly.newPlot(element, data, { ...layout, ...(shots.length ? STRIP : { height: innerHeight }) }, { staticPlot: true });
  }
}

function pose(viewer, { eye, up, share, frame, zoom, joints, labels }) {
  const { view, inputs } = viewer;
  inputs.frame.value = frame;
  inputs.joints.checked = joints;
  // The viewer keeps the foot of the force's arrow in sight, even where there is none.
  if (!viewer.model.forces.length) view.origin = view.moving[0];
  if (up) view.camera.up.set(...up);
  view.look(eye ? new THREE.Vector3(...eye).normalize() : view.home, frame !== "hidden");
  view.camera.zoom = zoom;
  viewer.showsAxes = false;
  const pen = viewer.canvas.getContext("2d"), draw = viewer.draw.bind(viewer);
  viewer.draw = () => {
    draw();
    for (const [name, [words, height]] of Object.entries(labels)) label(viewer, pen, name, words, height);
  };
  viewer.show(share);
}

function label({ view, model }, pen, name, words, height) {
  const box = new THREE.Box3().setFromObject(model.parts.find((part) => part.name === name).group);
  const [x, y] = view.project(box.getCenter(new THREE.Vector3())), level = height * view.pixels[1];
  Object.assign(pen, { strokeStyle: "#1d242b", fillStyle: "#1d242b", lineWidth: 1, font: "600 15px system-ui, sans-serif" });
  pen.stroke(new Path2D(`M${x} ${y} V${level + 11 * Math.sign(y - level)}`));
  pen.fillRect(x - 2, y - 2, 4, 4);
  pen.fillText(words, x, level);
}

// The first viewer loses what was added and the second its force before, so both keep one scale.
function split() {
  const [without, fitted] = window.geombal.viewers.map((viewer) => viewer.model);
  for (const part of without.parts) if (part.added) part.body.remove(part.group);
  without.forces.pop();
  fitted.forces.shift();
}

async function turnTo(share) {
  for (const viewer of window.geombal.viewers) viewer.show(share);
  await Plotly.relayout(document.querySelector("[data-chart]"), { "shapes[0].x0": 360 * share, "shapes[0].x1": 360 * share });
}

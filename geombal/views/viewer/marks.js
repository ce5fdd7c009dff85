// What is drawn over the solids, at a size that does not change: joints, forces and directions.

const INK = "#1d242b", DRIVE_INK = "#d12d21";

class Marks {
  constructor(pen, view) {
    Object.assign(this, { pen, view, written: [] });
    Object.assign(pen, { lineCap: "round", lineJoin: "round", textAlign: "center", textBaseline: "middle", font: "600 12px system-ui, sans-serif" });
  }

  // A line through points of the picture, with a white rim so that it shows on any colour.
  line(points, color, width, { fill = null, rim = 2 } = {}) {
    const pen = this.pen;
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    for (const [strokeStyle, lineWidth] of [["#ffffffc0", rim && width + rim], [color, width]]) {
      if (lineWidth) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
      if (fill) Object.assign(pen, { fillStyle: fill }).fill();
    }
  }

  arrow(points, color, width) {
    const [[x0, y0], [x, y]] = points.slice(-2), angle = Math.atan2(y - y0, x - x0);
    const size = points.length > 2 ? 4 * width : Math.min(3 + 3 * width, Math.hypot(x - x0, y - y0));
    const back = (turn, length) => [x - length * Math.cos(angle + turn), y - length * Math.sin(angle + turn)];
    this.line([...points.slice(0, -1), back(0, size / 2)], color, width);
    this.line([[x, y], back(0.4, size), back(-0.4, size), [x, y]], color, 1, { fill: color, rim: 0 });
  }

  dot([x, y], radius, color, fill) {
    this.line(Array.from({ length: 21 }, (_, k) => [x + radius * Math.cos(k * Math.PI / 10), y + radius * Math.sin(k * Math.PI / 10)]), color, 1.5, { fill });
  }

  // Words that would cover earlier ones are left out.
  text(words, [x, y], color) {
    const half = this.pen.measureText(words).width / 2 + 1;
    if (this.written.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 12)) return;
    this.written.push({ x, y, half });
    Object.assign(this.pen, { strokeStyle: "#ffffffe0", lineWidth: 4, fillStyle: color });
    this.pen.strokeText(words, x, y);
    this.pen.fillText(words, x, y);
  }

  // `sense` is 1 if the drive's angle grows as it plays, -1 if it falls, and 0 if it stands.
  joints(joints, sense) {
    const { pen, view } = this, scale = joints.length > 24 ? 0.7 : 1;
    pen.setLineDash([14, 5, 1, 5]);
    this.line(view.shaft.map((end) => view.project(end)), DRIVE_INK, 1, { rim: 0 });
    pen.setLineDash([]);
    const labels = [...joints].sort((a, b) => b.drive - a.drive).map((joint) => this.joint(joint, scale, sense));
    for (const label of labels) if (label) this.text(...label);
  }

  // Draws one joint, and gives its label, if it is to have one.
  joint(joint, scale, sense) {
    const { view } = this, pixel = view.metresAPixel * (joint.drive ? 1 : scale);
    const center = joint.point.clone().applyMatrix4(joint.body.matrix), axis = joint.axis.clone().transformDirection(joint.body.matrix);
    const middle = view.project(center), color = joint.drive ? DRIVE_INK : INK;
    const along = (length) => view.project(center.clone().addScaledVector(axis, length * pixel));
    const spoke = vector(Math.abs(joint.axis.x) < 0.9 ? [1, 0, 0] : [0, 1, 0]).cross(joint.axis).transformDirection(joint.body.matrix);
    const round = (radius, turn) => view.project(spoke.clone().applyAxisAngle(axis, turn).multiplyScalar(radius * pixel).add(center));
    const ring = (radius, turns = 1) => Array.from({ length: 49 }, (_, k) => round(radius(k), turns * k * Math.PI / 24));
    const turns = !["prismatic", "fixed", "spherical"].includes(joint.type);
    if (["prismatic", "cylindrical"].includes(joint.type)) for (const way of [1, -1]) this.arrow([middle, along(34 * way)], color, 2);
    else if (turns) this.line([along(-26), along(26)], color, 1.5);
    if (turns) this.line(ring(() => 7), color, 1.5);
    if (joint.type === "spherical") this.dot(middle, 6.5 * scale, color, "white");
    if (joint.type === "universal") this.line([round(18, 0), round(18, Math.PI)], color, 1.5);
    if (joint.ratio !== null) this.line(ring((k) => (k % 4 < 2 ? 19 : 15)), color, 1.5);
    if (joint.drive && turns) {
      if (sense) this.arrow(ring(() => 24, 0.8 * sense), color, 2.5);
      else this.line(ring(() => 24), color, 2.5);
    }
    this.dot(middle, 1.2, color, color);
    const note = joint.drive ? " (drive)" : joint.ratio === null ? "" : ` (×${Number(joint.ratio.toPrecision(4))})`;
    const [x, y] = middle, place = note ? [x, y + 36] : [x + 11 + this.pen.measureText(joint.name).width / 2, y - 14];
    return note || scale === 1 ? [joint.name + note, place, color] : null;
  }

  // Each force as an arrow from the drive, with the path of its tip.
  forces(forces, share) {
    const { view } = this, start = view.project(view.origin);
    for (const { color, vectors } of forces) {
      const path = Array.from({ length: vectors.length / 3 }, (_, k) => view.project(view.tip(vectors.subarray(3 * k, 3 * k + 3))));
      this.line(path, `${color}70`, 1, { rim: 0 });
      this.arrow([start, view.project(view.tip(sampled(vectors, 3, share)))], color, 3);
      this.dot(start, 2.5, color, color); // All that shows of a force that is gone.
    }
  }

  // The ground's x, y and z, in a corner.
  directions() {
    const x = 36, y = this.view.pixels[1] - 34, toCamera = this.view.camera.matrixWorldInverse;
    [..."xyz"].forEach((name, k) => {
      const way = new THREE.Vector3().setComponent(k, 1).transformDirection(toCamera);
      const at = (length) => [x + length * way.x, y - length * way.y];
      if (Math.abs(way.z) > 0.98) return;
      this.line([at(0), at(18)], "#8792a0", 1.2);
      this.text(name, at(27), "#6b7785");
    });
  }
}

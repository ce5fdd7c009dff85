// The camera: where it looks from at first, and how much it takes in.

const FORCE_LENGTH = 0.3; // of the greatest force's arrow, as a share of the machine's size

function spread(points, way) {
  let low = Infinity, high = -Infinity;
  for (const point of points) [low, high] = [Math.min(low, point.dot(way)), Math.max(high, point.dot(way))];
  return { low, high, length: high - low, middle: (low + high) / 2 };
}

class View {
  constructor(model, canvas, up) {
    this.model = model;
    this.moving = model.swept(model.parts.filter((part) => !part.isFrame));
    this.frame = model.parts.filter((part) => part.isFrame).flatMap((part) => part.points);
    model.pose(0);
    const axisOf = (joint) => joint.axis.clone().transformDirection(joint.body.matrix);
    const pin = [model.drive, ...model.joints].find((joint) => ["revolute", "cylindrical"].includes(joint.type));
    this.axis = pin ? axisOf(pin) : vector([0, 0, 1]);
    if (this.axis.dot(vector([1, -1.1, 1.2])) < 0) this.axis.negate();
    const slides = model.joints.filter((joint) => ["prismatic", "cylindrical"].includes(joint.type));
    const placeOf = (joint) => joint.point.clone().applyMatrix4(joint.body.matrix);
    this.origin = placeOf(model.drive);
    // An engine that is drawn without its frame is stood up, with its pistons on top.
    const cylinders = slides.map((joint) => axisOf(joint).multiplyScalar(Math.sign(axisOf(joint).dot(placeOf(joint).sub(this.origin)))));
    const bank = cylinders.reduce((sum, way) => sum.add(way), vector([0, 0, 0]));
    const stands = up ? [vector(up)] : !this.frame.length && bank.length() > slides.length / 2 ? [bank] : [];
    this.camera = new THREE.OrthographicCamera();
    this.camera.up.copy(this.upright(stands, slides.map(axisOf)));
    const key = new THREE.DirectionalLight(0xffffff, 0.4), fill = new THREE.DirectionalLight(0xffffff, 0.38);
    key.position.set(-0.45, 0.8, 0.75);
    fill.position.set(0.25, -0.1, 1);
    key.target = fill.target = this.camera;
    model.scene.add(this.camera.add(key, fill), new THREE.AmbientLight(0xffffff, 0.5));
    this.controls = new THREE.OrbitControls(this.camera, canvas);
    Object.assign(this.controls, { minZoom: 0.1, maxZoom: 200, zoomSpeed: 2 });
    const driven = model.parts.filter((part) => part.body === model.drive.body).flatMap((part) => part.points);
    const turned = [this.origin, ...driven.map((point) => point.clone().applyMatrix4(model.drive.body.matrix))];
    const { low, high } = spread(turned, this.axis), start = this.origin.dot(this.axis);
    const ends = pin === model.drive ? [low - 0.1 * model.size, high + 0.1 * model.size] : [];
    this.shaft = ends.map((end) => this.origin.clone().addScaledVector(this.axis, end - start));
  }

  // Across the drive's axis: the way that it `stands`, if that is known, or else y or z, as CAD systems have it.
  upright(stands, slides) {
    const [y, z] = [vector([0, 1, 0]), vector([0, 0, 1])];
    const standsOnZ = slides.some((way) => Math.abs(way.z) > 0.7);
    const ways = [...stands.map((way) => way.normalize()), ...(standsOnZ ? [z, y] : [y, z])];
    return ways.map((way) => way.projectOnPlane(this.axis)).find((way) => way.length() > 0.6).normalize();
  }

  // A flat linkage is seen nearly along its pins, and a long shaft from the side. Of the four
  // corners to look from, take the one that shows most of each part.
  choose(renderer) {
    const up = this.camera.up, side = up.clone().cross(this.axis);
    const [along, across, high] = [this.axis, side, up].map((way) => spread(this.moving, way).length);
    const depth = along / Math.max(across, high), isFlat = this.model.parts.every((part) => part.isSkeleton) && depth < 0.07;
    const turn = isFlat ? 0 : Math.min(0.35 + 0.55 * depth, 1.05), rise = isFlat ? 0 : 0.33;
    const corners = [[1, 1, 1.15], [1, -1, 1.1], [-1, 1, 1], [-1, -1, 1]].map(([front, right, liking]) => {
      const from = this.axis.clone().multiplyScalar(front * Math.cos(turn)).addScaledVector(side, right * Math.sin(turn));
      return { from: from.multiplyScalar(Math.cos(rise)).addScaledVector(up, Math.sin(rise)), liking };
    });
    const scores = corners.map(({ from, liking }) => liking * (isFlat ? 1 : this.shown(renderer, from)));
    this.home = corners[scores.indexOf(Math.max(...scores))].from;
  }

  // Draws each solid part in a colour that is its number, and counts its pixels.
  shown(renderer, from) {
    const side = 128, target = new THREE.WebGLRenderTarget(side, side), pixels = new Uint8Array(4 * side * side);
    const parts = this.model.parts, areas = parts.map(() => 0);
    this.look(from, false);
    this.resize(side, side);
    parts.forEach((part, k) => {
      part.group.visible = !part.isFrame && !part.clear;
      part.skin.color.set(0);
      part.skin.emissive.set(k + 1);
      part.ink.visible = false;
    });
    renderer.setRenderTarget(target);
    renderer.render(this.model.scene, this.camera);
    renderer.readRenderTargetPixels(target, 0, 0, side, side, pixels);
    renderer.setRenderTarget(null);
    target.dispose();
    for (const part of parts) part.ink.visible = true;
    for (let k = 0; k < pixels.length; k += 4) if (!pixels[k]) areas[256 * pixels[k + 1] + pixels[k + 2] - 1]++;
    const pixel = this.camera.top - this.camera.bottom;
    return pixel * parts.reduce((sum, part, k) => sum + Math.sqrt(areas[k]) * (part.added ? 2 : 1), 0);
  }

  // Takes in all that moves, the forces' arrows, and as much of the frame as is near.
  look(from, withFrame) {
    const { camera, controls, model } = this;
    const right = camera.up.clone().cross(from).normalize(), up = from.clone().cross(right);
    const tips = model.forces.flatMap(({ vectors }) =>
      Array.from({ length: vectors.length / 3 }, (_, k) => this.tip(vectors.subarray(3 * k, 3 * k + 3))));
    const points = [this.origin, ...this.moving, ...tips], near = 0.6 * model.size;
    controls.target.set(0, 0, 0);
    [this.width, this.height] = [right, up, from].map((way) => {
      const own = spread(points, way), frame = spread(withFrame ? this.frame : [], way);
      const low = Math.max(Math.min(own.low, frame.low), own.low - near), high = Math.min(Math.max(own.high, frame.high), own.high + near);
      controls.target.addScaledVector(way, (low + high) / 2);
      return Math.max(high - low, model.size / 10);
    });
    const reach = 2 * this.frame.reduce((most, point) => Math.max(most, point.distanceTo(controls.target)), model.size);
    camera.position.copy(controls.target).addScaledVector(from, 2 * reach);
    Object.assign(camera, { near: 0, far: 4 * reach, zoom: 1 });
    controls.update();
  }

  tip(force) {
    return vector(force).multiplyScalar(FORCE_LENGTH * this.model.size).add(this.origin);
  }

  resize(width, height) {
    const scale = 0.56 * Math.max(this.width / width, this.height / height);
    Object.assign(this.camera, { left: -scale * width, right: scale * width, top: scale * height, bottom: -scale * height });
    this.camera.updateProjectionMatrix();
    this.pixels = [width, height];
    this.metresAPixel = 2 * scale / this.camera.zoom;
  }

  // Where a point of the ground's frame is in the picture, in CSS pixels.
  project(point) {
    const { x, y } = point.clone().project(this.camera);
    return [(1 + x) * this.pixels[0] / 2, (1 - y) * this.pixels[1] / 2];
  }

  ray(x, y) {
    const ray = new THREE.Raycaster();
    ray.setFromCamera({ x: 2 * x / this.pixels[0] - 1, y: 1 - 2 * y / this.pixels[1] }, this.camera);
    return ray;
  }
}

// The machine as three.js objects, from the data that markup.py writes. Lengths are in metres.

const vector = (numbers) => new THREE.Vector3(...numbers);

async function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

// The `width` numbers of a table at a share of its rows, on the cubic through the nearest four.
function sampled(table, width, share) {
  const last = table.length / width - 1;
  if (last < 3) return [...table.slice(0, width)];
  const first = Math.min(Math.max(Math.floor(share * last) - 1, 0), last - 3);
  const t = share * last - first;
  const weights = [(1 - t) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2, t * (1 - t) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6];
  return Array.from({ length: width }, (_, k) => weights.reduce((sum, w, row) => sum + w * table[(first + row) * width + k], 0));
}

// A mesh is cut open along its edges, so they are the sides that only one triangle has.
function geometryOf(mesh, buffer) {
  const points = Float32Array.from(new Uint16Array(buffer, ...mesh.points), (steps, k) => mesh.low[k % 3] + steps * mesh.step);
  let index = 0;
  const corners = Uint32Array.from(new Int32Array(buffer, ...mesh.triangles), (step) => (index += step));
  const count = points.length / 3, open = new Set();
  corners.forEach((start, k) => {
    const end = corners[k % 3 === 2 ? k - 2 : k + 1];
    if (!open.delete(end * count + start)) open.add(start * count + end);
  });
  const position = new THREE.BufferAttribute(points, 3);
  const faces = new THREE.BufferGeometry().setAttribute("position", position).setIndex(new THREE.BufferAttribute(corners, 1));
  const edges = new THREE.BufferGeometry().setAttribute("position", position);
  edges.setIndex([...open].flatMap((side) => [Math.floor(side / count), side % count]));
  return { faces: faces.setAttribute("normal", new THREE.BufferAttribute(normalsOf(points, corners), 3)), edges };
}

// Each triangle counts by its angle at the point. By area, the slivers of a rod would show as stripes.
function normalsOf(points, corners) {
  const normals = new Float32Array(points.length), [at, next, last, sum] = [0, 1, 2, 3].map(() => new THREE.Vector3());
  corners.forEach((corner, k) => {
    const first = k - (k % 3);
    at.fromArray(points, 3 * corner);
    next.fromArray(points, 3 * corners[first + ((k + 1) % 3)]).sub(at);
    last.fromArray(points, 3 * corners[first + ((k + 2) % 3)]).sub(at);
    const angle = next.angleTo(last);
    sum.fromArray(normals, 3 * corner).addScaledVector(next.cross(last).normalize(), angle).toArray(normals, 3 * corner);
  });
  return normals;
}

// Bars between the joints, and a ball at the centre of mass. The ground is a block at each joint.
function skeletonGeometry(skeleton, radius, isGround) {
  const points = skeleton.points.map(vector);
  const at = (geometry, point) => geometry.translate(...point.toArray());
  const block = (point) => at(new THREE.BoxGeometry(5 * radius, 5 * radius, 5 * radius), point);
  const ball = (point, size) => at(new THREE.SphereGeometry(size, 20, 14), point);
  function bar({ start, end }, size) {
    const way = end.clone().sub(start), length = way.length();
    const turn = new THREE.Quaternion().setFromUnitVectors(vector([0, 1, 0]), way.normalize());
    return new THREE.CylinderGeometry(size, size, length, 16, 1, true).translate(0, length / 2, 0)
      .applyMatrix4(new THREE.Matrix4().compose(start, turn, vector([1, 1, 1])));
  }
  if (isGround) return points.map(block);
  // A shaft runs through its bearings, and a plate round its three joints. Arms reach the rest.
  const count = skeleton.bearings > 1 ? skeleton.bearings : points.length === 3 ? 4 : 2;
  const ends = points.length > 1 ? [...points, points[0]].slice(0, count) : [];
  const lines = ends.slice(1).map((end, k) => new THREE.Line3(ends[k], end)).filter((line) => line.distance() > radius / 10);
  function arm(end) {
    const feet = [points[0], ...lines.map((line) => line.closestPointToPoint(end, true, new THREE.Vector3()))];
    const line = new THREE.Line3(feet.reduce((a, b) => (a.distanceTo(end) <= b.distanceTo(end) ? a : b)), end);
    return line.distance() > radius / 10 ? [line] : [];
  }
  for (const point of points.slice(count)) lines.push(...arm(point));
  const pieces = lines.length ? [...lines.map((line) => bar(line, radius)), ...points.map((point) => ball(point, radius))] : [block(points[0])];
  if (!skeleton.center) return pieces;
  const center = vector(skeleton.center);
  return [...pieces, ball(center, 2.1 * radius), ...arm(center).map((line) => bar(line, radius / 2))];
}

class Model {
  constructor(data, buffer) {
    const floats = (place) => new Float32Array(buffer, ...place);
    this.scene = new THREE.Scene();
    this.bodies = data.bodies.map(({ name, poses }) => Object.assign(new THREE.Group(), { name, poses: floats(poses), matrixAutoUpdate: false }));
    this.scene.add(...this.bodies);
    this.ground = this.bodies[data.ground];
    this.positions = floats(data.positions);
    this.forces = data.forces.map(({ color, vectors }) => ({ color, vectors: floats(vectors) }));
    this.joints = data.joints.map((joint) => ({ ...joint, body: this.bodies[joint.body], point: vector(joint.point), axis: vector(joint.axis) }));
    this.drive = this.joints.find((joint) => joint.drive);
    this.parts = [];
    const geometries = data.meshes.map((mesh) => geometryOf(mesh, buffer));
    for (const solid of data.solids) this.add(solid, [geometries[solid.mesh]], new THREE.Matrix4().set(...solid.pose));
    const moving = data.skeletons.filter((skeleton) => skeleton.body !== data.ground);
    const bones = moving.map((s) => ({ body: this.bodies[s.body], points: [...s.points, s.center ?? s.points[0]].map(vector) }));
    const box = new THREE.Box3().setFromPoints(this.swept([...this.parts.filter((part) => !part.isFrame), ...bones]));
    this.size = box.getSize(new THREE.Vector3()).length() || 0.1;
    for (const skeleton of data.skeletons) {
      const pieces = skeletonGeometry(skeleton, this.size / 130, skeleton.body === data.ground);
      const edged = (faces) => ({ faces, edges: faces.type === "BoxGeometry" ? new THREE.EdgesGeometry(faces) : null });
      this.add({ ...skeleton, isSkeleton: true }, pieces.map(edged), new THREE.Matrix4());
    }
  }

  add(entry, geometries, pose) {
    const body = this.bodies[entry.body], group = new THREE.Group();
    const skin = new THREE.MeshLambertMaterial({ polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 });
    const ink = new THREE.LineBasicMaterial({ transparent: true, depthWrite: false });
    const part = { ...entry, body, group, skin, ink, meshes: [], points: [], isFrame: body === this.ground && !entry.added };
    for (const { faces, edges } of geometries) {
      part.meshes.push(Object.assign(new THREE.Mesh(faces, skin), { part }));
      if (edges) group.add(new THREE.LineSegments(edges, ink));
      part.points.push(...outermost(faces.attributes.position).map((point) => point.applyMatrix4(pose)));
    }
    group.add(...part.meshes);
    group.matrixAutoUpdate = false;
    group.matrix.copy(pose);
    body.add(group);
    this.parts.push(part);
  }

  pose(share) {
    for (const body of this.bodies) {
      const [a, b, c, d, e, f, g, h, i, x, y, z] = sampled(body.poses, 12, share);
      body.matrix.set(a, b, c, x, d, e, f, y, g, h, i, z, 0, 0, 0, 1);
    }
    this.scene.updateMatrixWorld(true);
  }

  // The parts' outermost points, in the ground's frame, through the cycle.
  swept(parts) {
    const all = [];
    for (let step = 0; step < 23; step++) {
      this.pose(step / 23);
      for (const { body, points } of parts) for (const point of points) all.push(point.clone().applyMatrix4(body.matrix));
    }
    return all;
  }

  // `frame` is "solid", "clear" or "hidden". While some parts are `lit`, all others fade.
  dress(frame, lit, chosen) {
    for (const part of this.parts) {
      const isLit = lit.has(part), isFaded = lit.size > 0 && !isLit;
      const isClear = part.clear || (part.isFrame && !part.isSkeleton && frame !== "solid");
      const opacity = isLit ? (isClear && lit.size > 1 ? 0.45 : 1) : isFaded ? (part.isFrame ? 0.06 : 0.25) : isClear ? (part.clear ? 0.35 : 0.16) : 1;
      part.group.visible = isLit || !(part.isFrame && frame === "hidden");
      // Lit parts are drawn last, over whatever would hide them.
      part.group.renderOrder = isLit ? (opacity < 1 ? 1 : 2) : 0;
      part.group.children.forEach((child) => (child.renderOrder = child.isMesh ? 0 : 1));
      Object.assign(part.skin, { opacity, transparent: isLit || opacity < 1, depthWrite: opacity === 1 });
      part.skin.color.set(isLit ? "#ffd21f" : part.color);
      part.skin.emissive.set(part === chosen ? 0x3c3c3c : isLit ? 0x221400 : 0);
      part.ink.color.set(isLit ? "#6b4300" : part.color).multiplyScalar(isLit || opacity < 1 ? 0.6 : 0.28);
      part.ink.opacity = isFaded && part.isFrame ? 0.2 : opacity < 1 ? 0.42 : 0.9;
    }
  }

  // What a ray meets first. It passes through clear parts, if there is another behind them.
  pick(ray) {
    const meshes = this.parts.filter((part) => part.group.visible).flatMap((part) => part.meshes);
    const parts = ray.intersectObjects(meshes).map((hit) => hit.object.part);
    return parts.find((part) => part.skin.opacity === 1) ?? parts[0] ?? null;
  }
}

// The points that lie furthest in each of 26 directions.
function outermost({ array }) {
  const found = new Set();
  for (let way = 0; way < 27; way++) {
    const [x, y, z] = [way % 3 - 1, Math.floor(way / 3) % 3 - 1, Math.floor(way / 9) - 1];
    let best = 0, most = -Infinity;
    for (let k = 0; k < array.length; k += 3) {
      const reach = x * array[k] + y * array[k + 1] + z * array[k + 2];
      if (reach > most) [best, most] = [k, reach];
    }
    found.add(best);
  }
  return [...found].map((k) => new THREE.Vector3().fromArray(array, k));
}

// Finds the triangle of measured directions that a direction falls in, and its weight for each corner.
import { directionOf, type Dataset } from './dataset';
import { cross, dot } from './sphere';

export interface Mesh {
  triangles: Uint32Array;
  /** For each corner of each triangle, the vector whose dot product with a direction is that corner's weight. */
  duals: Float64Array;
  /** For each corner of each triangle, the triangle across the opposite edge. */
  neighbours: Uint32Array;
}

/** A direction this far outside a triangle counts as on its edge. */
const EDGE_TOLERANCE = 1e-9;

export function meshOf(dataset: Dataset): Mesh {
  const { triangles, count } = dataset;
  const duals = new Float64Array(3 * triangles.length);
  const neighbours = new Uint32Array(triangles.length);
  const after = (corner: number, steps: number): number => triangles[corner - (corner % 3) + ((corner + steps) % 3)];
  const triangleOfEdge = new Map<number, number>();
  triangles.forEach((_, corner) =>
    triangleOfEdge.set(after(corner, 1) * count + after(corner, 2), Math.floor(corner / 3)),
  );
  triangles.forEach((index, corner) => {
    const normal = cross(directionOf(dataset, after(corner, 1)), directionOf(dataset, after(corner, 2)));
    const volume = dot(normal, directionOf(dataset, index));
    duals.set(
      normal.map((part) => part / volume),
      3 * corner,
    );
    neighbours[corner] = triangleOfEdge.get(after(corner, 2) * count + after(corner, 1)) ?? 0;
  });
  return { triangles, duals, neighbours };
}

/** A place on a mesh. It walks on from where it was, so a moving source costs one or two steps. */
export class Cell {
  triangle = 0;
  /** Of the triangle's three corners: none negative, and together 1. */
  readonly weights = new Float64Array(3);

  constructor(private readonly mesh: Mesh) {}

  /** The pair at corner 0, 1 or 2. */
  corner(corner: number): number {
    return this.mesh.triangles[3 * this.triangle + corner];
  }

  locate(direction: Float64Array): void {
    const { duals, neighbours } = this.mesh;
    const { weights } = this;
    const count = neighbours.length / 3;
    // A walk over a Delaunay triangulation always arrives. Should rounding send it in a circle, every triangle is tried.
    for (let step = 0; step <= 2 * count; step++) {
      let lowest = 0;
      for (let corner = 0, at = 9 * this.triangle; corner < 3; corner++, at += 3) {
        weights[corner] = duals[at] * direction[0] + duals[at + 1] * direction[1] + duals[at + 2] * direction[2];
        if (weights[corner] < weights[lowest]) lowest = corner;
      }
      if (weights[lowest] >= -EDGE_TOLERANCE) break;
      this.triangle = step < count ? neighbours[3 * this.triangle + lowest] : step % count;
    }
    const a = weights[0] > 0 ? weights[0] : 0;
    const b = weights[1] > 0 ? weights[1] : 0;
    const c = weights[2] > 0 ? weights[2] : 0;
    const scale = 1 / (a + b + c);
    weights[0] = a * scale;
    weights[1] = b * scale;
    weights[2] = c * scale;
  }
}

import { directionOf, type HrirSet } from './dataset';
import { indicesOf } from './measurements';

/**
 * The Delaunay triangulation of a set's directions, which on a sphere is their convex hull. They must be distinct and
 * enclose the listener. Three indices a triangle, anticlockwise from outside, in shared memory.
 */
export async function triangulate(set: HrirSet): Promise<Uint32Array> {
  const { default: convexHull } = await import('quickhull3d');
  const corners = convexHull(indicesOf(set).map((index) => directionOf(set, index))).flat();
  const triangles = new Uint32Array(new SharedArrayBuffer(4 * corners.length));
  triangles.set(corners);
  return triangles;
}

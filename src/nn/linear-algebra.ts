export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

/** In place: a += factor · b. */
export function addScaled(
  a: Float32Array | Float64Array,
  b: ArrayLike<number>,
  factor: number,
): void {
  for (let at = 0; at < a.length; at++) a[at] += factor * b[at];
}

/** Gauss and Jordan's, for a matrix that is symmetric and positive definite. */
export function invert(matrix: Float64Array[]): Float64Array[] {
  const rows = matrix.map((row, at) =>
    Float64Array.from([...row, ...matrix.map((_, other) => Number(other === at))]),
  );
  for (const [pivot, row] of rows.entries()) {
    row.set(row.map((value) => value / row[pivot]));
    for (const other of rows) if (other !== row) addScaled(other, row, -other[pivot]);
  }
  return rows.map((row) => row.subarray(matrix.length));
}

const SOLVED = 1e-6;

/** Conjugate gradients, which never builds the matrix. */
export function solveSymmetric(
  multiply: (vector: Float64Array) => Float64Array,
  goal: Float64Array,
  iterations: number,
): Float64Array {
  const solution = new Float64Array(goal.length);
  const residual = goal.slice();
  let direction = goal.slice();
  let error = dot(residual, residual);
  for (let iteration = 0; iteration < iterations && error > SOLVED; iteration++) {
    const product = multiply(direction);
    const step = error / dot(direction, product);
    addScaled(solution, direction, step);
    addScaled(residual, product, -step);
    const kept = dot(residual, residual) / error;
    direction = direction.map((value, at) => residual[at] + kept * value);
    error *= kept;
  }
  return solution;
}

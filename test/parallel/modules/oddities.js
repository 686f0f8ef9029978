// Every kind of result, sound or not. The first parameter chooses one.
import ndarray from "ndarray";

class Result {
  get logLike() {
    return -2;
  }
  get output() {
    return [1, 2];
  }
}

const loop = { logLike: -1, output: [1, 2], method() {} };
loop.self = loop;
const nested = [1];
nested.push(nested);
const fail = (thrown) => () => {
  throw thrown;
};

const VALUES = [
  ...[-1.5, -0, -Infinity, Infinity, NaN, undefined, null, "3", true, 3n, Symbol("odd"), Math.sin],
  ...[{}, { loglike: 1, method() {} }, new Map(), new Date(0), new Result(), loop, nested, []],
  ...[[1, 2], [1, NaN], [1, -Infinity], [1, "2"], [1, undefined], [1, Math.sin], [[1], [2]], new Array(2)],
  ...[
    Float32Array.of(0.1, 2),
    Buffer.from([1, 2]),
    BigInt64Array.of(1n, 2n),
    new DataView(new ArrayBuffer(8)),
  ],
  ndarray([0, 1, 2, 3], [2], [-2], 3),
  { logLike: undefined, output: undefined },
  { logLike: Math.sin, output: Symbol("odd") },
  { logLike: -1, blobs: [true, NaN], output: [1, 2], qoi: 4 },
  { logLike: -1, blobs: "text", output: [1, 2], qoi: {} },
  { logLike: -1, blobs: [{ method() {} }], output: [1, 2], qoi: [null] },
  {
    logLike: -Infinity,
    blobs: null,
    output: ndarray([1, 2]),
    qoi: ndarray([1, 2, 3, 4], [2, 2]).transpose(1, 0),
  },
];

export const ODDITIES = [
  ...VALUES.map((value) => () => value),
  ...[new TypeError("typed"), "text", undefined, 7, { toString: () => "custom" }].map(fail),
  () => Promise.reject(new Error("rejected")),
  () => ({ then: (resolve) => resolve(-4) }),
];

export default (x) => ODDITIES[x[0]]();

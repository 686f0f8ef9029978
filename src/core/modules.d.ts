// The one generator that we use, so that seedrandom's others are not loaded and Math is left alone.
declare module "seedrandom/lib/xor4096.js" {
  interface State {
    X: number[];
    w: number;
    i: number;
  }
  export default function xor4096(
    seed: string,
    options: { state: true | State },
  ): { double(): number; state(): State };
}

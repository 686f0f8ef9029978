import { setTimeout as sleep } from "node:timers/promises";
import { Backend } from "ergodic";
import { describe, expect, it, vi } from "vitest";
import { ArrayStore } from "../support/array-store.js";
import { contentsOf } from "../support/contents.js";
import { ToySampler, toyLogLike } from "../support/toy.js";

const toy = (options = {}) => new ToySampler({ seed: 1, ...options });

async function undisturbed(steps) {
  const sampler = toy();
  await sampler.run({ steps });
  return contentsOf(sampler.backend);
}

function spin(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}

describe("limits", () => {
  it("adds steps, or reaches a total", async () => {
    const sampler = toy();
    expect(await sampler.run({ steps: 10 })).toEqual({ iteration: 10, reason: "steps" });
    expect(await sampler.run({ steps: 10 })).toEqual({ iteration: 20, reason: "steps" });
    expect(await sampler.run({ until: 25 })).toEqual({ iteration: 25, reason: "steps" });
    expect(await sampler.run({ until: 5 })).toEqual({ iteration: 25, reason: "steps" });
  });

  it("stops at the first step where stopWhen holds, and at once if it already does", async () => {
    const sampler = toy();
    expect(await sampler.run({ stopWhen: (backend) => backend.iteration >= 13 })).toEqual({
      iteration: 13,
      reason: "stopped",
    });
    expect(await sampler.run({ steps: 9, stopWhen: async () => true })).toEqual({
      iteration: 13,
      reason: "stopped",
    });
  });

  it("stops when the time is up", async () => {
    const sampler = toy();
    expect(await sampler.run({ maxSeconds: 0.05 })).toEqual({
      iteration: sampler.backend.iteration,
      reason: "time",
    });
  });

  it("stores one of every thinBy transitions", async () => {
    const [every, third] = [
      toy({ warmup: 0, archive: false }),
      toy({ warmup: 0, archive: false, thinBy: 3 }),
    ];
    await every.run({ steps: 30 });
    await third.run({ steps: 10 });
    expect(third.backend.getChain()).toEqual(every.backend.getChain({ thin: 3 }));
  });

  it.each([
    [{}, /never end/],
    [{ steps: 1, until: 2 }, /not both/],
    [{ step: 1 }, /Did you mean "steps"/],
    [{ steps: 1.5 }, /whole number/],
  ])("refuses %j", async (options, message) => {
    await expect(toy().run(options)).rejects.toThrow(message);
  });
});

describe("aborting", () => {
  it("lets a timer abort a synchronous model, and resumes into the undisturbed chain", async () => {
    const sampler = toy();
    const { iteration, reason } = await sampler.run({ signal: AbortSignal.timeout(20) });
    expect(reason).toBe("aborted");
    await sampler.run({ steps: 10 });
    expect(contentsOf(sampler.backend)).toEqual(await undisturbed(iteration + 10));
  });

  it("lets a timer abort within one very long step", async () => {
    const sampler = toy({ thinBy: 1e12 });
    expect(await sampler.run({ steps: 1, signal: AbortSignal.timeout(20) })).toEqual({
      iteration: 0,
      reason: "aborted",
    });
  });

  it("does not wait for calls that hang, and ignores their late answers", async () => {
    const controller = new AbortController();
    const late = [];
    let calls = 0;
    const logLike = (x) => {
      if (++calls !== 50) return Promise.resolve(toyLogLike(x));
      setImmediate(() => controller.abort());
      return new Promise((resolve) => late.push(() => (x.fill(0), resolve(1e9))));
    };
    const sampler = toy({ logLike });
    expect((await sampler.run({ until: 40, signal: controller.signal })).reason).toBe("aborted");
    await sampler.run({ until: 40, onStep: () => late.pop()?.() });
    expect(contentsOf(sampler.backend)).toEqual(await undisturbed(40));
  });

  it("calls no model when it has been aborted already", async () => {
    const logLike = vi.fn();
    expect(await toy({ logLike }).run({ steps: 5, signal: AbortSignal.abort() })).toEqual({
      iteration: 0,
      reason: "aborted",
    });
    expect(logLike).not.toHaveBeenCalled();
  });
});

describe("watching", () => {
  it("gives onStep each stored step, and waits for it", async () => {
    const sampler = toy();
    const seen = [];
    const onStep = async (state, iteration) => {
      await sleep(1);
      seen.push([state, iteration, sampler.backend.iteration]);
    };
    await sampler.run({ steps: 3, onStep });
    expect(seen).toEqual([1, 2, 3].map((n) => [sampler.backend.getSample(n - 1), n, n]));
  });

  it("yields the same chain from sample(), which may be left early", async () => {
    const sampler = toy();
    let count = 0;
    for await (const state of sampler.sample()) {
      expect(state).toEqual(sampler.backend.getLastSample());
      state.coords.model_0.data.fill(0);
      if (++count === 20) break;
    }
    await sampler.run({ until: 30 });
    expect(contentsOf(sampler.backend)).toEqual(await undisturbed(30));
  });

  it("is not locked by a generator that was abandoned, which cannot then go on", async () => {
    const sampler = toy();
    const states = sampler.sample();
    await states.next();
    await toy({ backend: sampler.backend }).run({ until: 10 });
    await expect(states.next()).rejects.toMatchObject({ code: "RUN_IN_PROGRESS" });
    expect(contentsOf(sampler.backend)).toEqual(await undisturbed(10));
  });

  it("draws progress on stderr only when asked", async () => {
    const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    await toy().run({ steps: 5, progress: false });
    const silent = write.mock.calls.length;
    await toy().run({ steps: 5, progress: true });
    const text = write.mock.calls.join("");
    write.mockRestore();
    expect(silent).toBe(0);
    expect(text).toContain("5/5 steps");
  });

  it("refuses a second run, or a reset, while one is under way", async () => {
    const sampler = toy();
    const first = sampler.run({ steps: 50 });
    expect(() => sampler.backend.reset()).toThrow(/is running/);
    await expect(sampler.run({ steps: 1 })).rejects.toMatchObject({ code: "RUN_IN_PROGRESS" });
    await first;
    expect(contentsOf(sampler.backend)).toEqual(await undisturbed(50));
  });
});

describe("committing", () => {
  it("commits every slow step, though the event loop is blocked", async () => {
    const store = new ArrayStore(0.002);
    await toy({ backend: new Backend(store), logLike: (x) => (spin(3), toyLogLike(x)) }).run({ steps: 4 });
    expect(store.commits).toEqual(expect.arrayContaining([1, 2, 3, 4]));
  });

  it("commits while it waits for the model, with a checkpoint of the last whole step", async () => {
    const store = new ArrayStore(0.05);
    let calls = 0;
    const sampler = toy({
      backend: new Backend(store),
      logLike: (x) => (++calls === 40 ? new Promise(() => {}) : toyLogLike(x)),
    });
    void sampler.run({ until: 30 });
    await vi.waitUntil(() => calls >= 40 && store.commits.at(-1) === sampler.backend.iteration, {
      timeout: 20_000,
    });
    const reopened = new Backend(store);
    await toy({ backend: reopened }).run({ until: 30 });
    expect(contentsOf(reopened)).toEqual(await undisturbed(30));
  });

  it("commits when onStep throws", async () => {
    const store = new ArrayStore();
    const onStep = (_, iteration) => iteration === 7 && Promise.reject(new Error("mine"));
    await expect(toy({ backend: new Backend(store) }).run({ steps: 20, onStep })).rejects.toThrow("mine");
    expect(store.commits).toEqual([7]);
  });

  it("raises a failed commit, and writes nothing after it", async () => {
    const store = new ArrayStore(0);
    const sampler = toy({ backend: new Backend(store) });
    await sampler.run({ steps: 3 });
    store.commit = vi.fn(() => {
      throw new Error("disk full");
    });
    await expect(sampler.run({ steps: 3 })).rejects.toThrow("disk full");
    await expect(sampler.run({ steps: 3 })).rejects.toThrow("disk full");
    await sampler.backend.close();
    expect(store.commit).toHaveBeenCalledOnce();
  });
});

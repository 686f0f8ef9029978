// Records what is done to the files of a folder, and works out what a crash at each moment could leave of them.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { createRng } from "ergodic";

const SECTOR = 512;

/** Puts `wrappers`, each given the original first, in the place of functions of `fs` while `action` runs. */
export async function withFs(wrappers, action) {
  const originals = Object.fromEntries(Object.keys(wrappers).map((name) => [name, fs[name]]));
  // Node's own modules may keep hold of a wrapper.
  let active = true;
  for (const [name, original] of Object.entries(originals))
    fs[name] = (...args) => (active ? wrappers[name](original, ...args) : original(...args));
  try {
    return await action();
  } finally {
    active = false;
    Object.assign(fs, originals);
  }
}

/** The real disk's syncs only take time here. */
export const withoutSyncs = (action) => withFs({ fdatasyncSync() {}, fsyncSync() {} }, action);

export const filesIn = (folder) =>
  new Map(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name))]));

export function restore(folder, files) {
  for (const name of fs.readdirSync(folder)) fs.rmSync(join(folder, name));
  for (const [name, bytes] of files) fs.writeFileSync(join(folder, name), bytes);
}

export function hashOf(files) {
  const hash = createHash("sha1");
  for (const name of [...files.keys()].sort())
    hash.update(`${name} ${files.get(name).length}`).update(files.get(name));
  return hash.digest("hex");
}

/** Runs `action(promise)`. It calls `promise(value)` to say what no later crash may lose. */
export async function record(folder, action) {
  folder = fs.realpathSync(folder);
  const before = filesIn(folder);
  const events = [];
  const names = new Map([...before.keys()].map((name) => [name, name]));
  const open = new Map();
  const onFile =
    (kind, detail = () => ({})) =>
    (original, fd, ...args) => {
      const result = kind === "sync" ? undefined : original(fd, ...args);
      if (open.has(fd)) events.push({ kind, file: open.get(fd), ...detail(result, ...args) });
      return result;
    };
  const rename = (from, to, file = names.get(from)) => {
    names.delete(from);
    if (to) names.set(to, file);
    events.push({ kind: "name", from, to, file });
  };
  const remove = (original, path, ...args) => {
    original(path, ...args);
    const name = basename(String(path));
    if (join(folder, name) === String(path) && names.has(name)) rename(name);
  };
  const wrappers = {
    openSync(original, path, ...args) {
      const fd = original(path, ...args);
      open.delete(fd);
      if (path === folder) open.set(fd, "folder");
      if (typeof path !== "string" || dirname(path) !== folder) return fd;
      if (!names.has(basename(path))) rename(undefined, basename(path), Symbol());
      open.set(fd, names.get(basename(path)));
      return fd;
    },
    writeSync: onFile("write", (count, bytes, offset, _length, position) => ({
      position,
      bytes: Buffer.from(bytes.subarray(offset, offset + count)),
    })),
    ftruncateSync: onFile("resize", (_, size) => ({ size })),
    fdatasyncSync: onFile("sync"),
    fsyncSync: onFile("sync"),
    renameSync(original, from, to) {
      original(from, to);
      rename(basename(from), basename(to));
    },
    unlinkSync: remove,
    rmSync: remove,
  };
  await withFs(wrappers, () => action((value) => events.push({ kind: "promise", value })));
  return { before, events };
}

function changed(bytes, { kind, position, bytes: written, size }) {
  const result = Buffer.alloc(kind === "resize" ? size : Math.max(bytes.length, position + written.length));
  bytes.copy(result);
  written?.copy(result, position);
  return result;
}

/** What is left of a file if each sector of each unsynced write reaches the disk only when `keep` says so. */
function torn({ synced, pending }, keep) {
  return pending.reduce((bytes, event) => {
    if (event.kind === "resize") return keep() ? changed(bytes, event) : bytes;
    const [start, end] = [event.position, event.position + event.bytes.length];
    const result = changed(bytes, event);
    let size = bytes.length;
    for (let from = start, to; from < end; from = to) {
      to = Math.min(end, from - (from % SECTOR) + SECTOR);
      if (keep()) size = Math.max(size, to);
      else result.fill(0, from, to).set(bytes.subarray(from, to), from);
    }
    return result.subarray(0, size);
  }, synced);
}

/**
 * After each event, the folder as a kill leaves it, and as a power cut may: with none of what was not synced, and with a
 * random half. `promised` is the latest promise. An image comes again only if more has been promised.
 */
export function* crashImages({ before, events }, causes = ["kill", "all lost", "half lost"]) {
  const rng = createRng(1);
  const keeps = { kill: () => true, "all lost": () => false, "half lost": () => rng.uniform() < 0.5 };
  const contents = new Map(
    [...before].map(([name, bytes]) => [name, { synced: bytes, now: bytes, pending: [] }]),
  );
  const folder = { synced: new Map([...before.keys()].map((name) => [name, name])), pending: [] };
  const namesKept = (keep) => {
    const names = new Map(folder.synced);
    for (const { from, to, file } of folder.pending.filter(keep)) {
      names.delete(from);
      if (to) names.set(to, file);
    }
    return names;
  };
  const seen = new Set();
  let promised;
  for (const [index, event] of events.entries()) {
    const content = contents.get(event.file);
    if (event.kind === "promise") {
      promised = event.value;
      seen.clear();
    } else if (event.kind === "name") {
      if (!content) contents.set(event.file, { synced: Buffer.alloc(0), now: Buffer.alloc(0), pending: [] });
      folder.pending.push(event);
    } else if (event.file === "folder") Object.assign(folder, { synced: namesKept(keeps.kill), pending: [] });
    else if (event.kind === "sync") Object.assign(content, { synced: content.now, pending: [] });
    else Object.assign(content, { now: changed(content.now, event), pending: [...content.pending, event] });
    for (const cause of causes) {
      const bytesOf = (file) =>
        cause === "kill" ? contents.get(file).now : torn(contents.get(file), keeps[cause]);
      const files = new Map([...namesKept(keeps[cause])].map(([name, file]) => [name, bytesOf(file)]));
      const hash = hashOf(files);
      if (!seen.has(hash))
        yield { files, promised, cause, where: `${cause} after event ${index}, a ${event.kind}` };
      seen.add(hash);
    }
  }
}

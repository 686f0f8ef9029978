// Puts the files that the compiler does not make into dist/.
import { copyFileSync, mkdirSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";

export function copyAssets(root, dist) {
  // The lzf filter is shipped with its licences, because npm refuses to install its package beside our h5wasm.
  const source = dirname(createRequire(import.meta.url).resolve("h5wasm-plugins"));
  const target = join(dist, "backends/hdf5/library/plugins");
  mkdirSync(target, { recursive: true });
  for (const file of ["plugins/libH5Zlzf.so", "LICENSE", "COPYING"])
    copyFileSync(join(source, file), join(target, basename(file)));
  copyFileSync(join(root, "scripts/lzf-notice.txt"), join(target, "NOTICE"));
}

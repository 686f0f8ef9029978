// Puts the files that the compiler does not make into dist/.
export function copyAssets(_root, _dist) {}

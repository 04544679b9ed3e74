// Joins the compiled command into a few files: Node takes longer to load its 300 modules than a suite takes to run.
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
// As deep as src/support, whose package-files.ts finds the package's root from its own place.
const outdir = 'dist/bundle';

/** Zod's messages in 60 other languages would be a fifth of all the code that a run loads. */
const englishOnly = {
  name: 'english-only',
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: 'export {}' })),
};

rmSync(`${root}${outdir}`, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: ['dist/cli/main.js'],
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  plugins: [englishOnly],
  // These are native, read files of their own, or are CommonJS.
  external: ['serialport', 'usb', 'bullmq', 'ioredis', 'yargs', 'yaml', 'iconv-lite'],
});

// Runs test/nuttx-images on a folder of NuttX images. Arguments after the folder go to mocha.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const mochaArguments = process.argv.slice(2);
const namesFolder = mochaArguments.length > 0 && !mochaArguments[0].startsWith('-');
const folder = namesFolder ? mochaArguments.shift() : process.env.VECTORCATCH_NUTTX_IMAGES;
if (!folder) {
  console.error('Name the folder with the images: npm run test:nuttx -- FOLDER');
  process.exit(2);
}

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const options = ['--timeout', '900000', '--fail-zero', ...mochaArguments];
const { status } = spawnSync(process.execPath, [mocha, 'test/nuttx-images/*.test.js', ...options], {
  cwd: fileURLToPath(new URL('..', import.meta.url)),
  // npm runs a script in the package's folder, and keeps the user's own in INIT_CWD.
  env: { ...process.env, VECTORCATCH_NUTTX_IMAGES: resolve(process.env.INIT_CWD ?? '', folder) },
  stdio: 'inherit',
});
process.exit(status ?? 1);

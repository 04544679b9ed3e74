import assert from 'node:assert/strict';
import { cliJson } from '../support/cli.js';
import { withBench } from './bench.js';

// probe.test.js and old-firmware.test.js take these probes through each operation.
describe('the default run, through stock OpenOCD and a software probe', () => {
  const setUps = [
    ['cmsis-dap', 'lpc4357-evb', []],
    ['jlink', 'stm32f4discovery', ['swd-remapped']],
  ];
  for (const [kind, name, defects] of setUps) {
    it(`${kind}: flashes ${name}${defects.length > 0 ? ' under reset' : ''}, and passes`, () =>
      withBench(name, defects, async ({ flags }) => {
        const { status, json } = await cliJson(['run', '--board', name, ...flags(kind)]);
        const [{ cases, probe, image, incidents = [] }] = json.boards;
        const notPassed = cases.filter((result) => result.status !== 'pass' || result.attempts);
        assert.deepEqual([status, notPassed, incidents, probe.kind, image.flashed], [0, [], [], kind, true]);
        assert.ok(cases.some(({ observed }) => observed.some(({ event }) => event === 'halt')));
      }));
  }
});

import { withBench } from '../test/probe/bench.js';
import { cli, scratchFile } from '../test/support/cli.js';

const BOARD = 'stm32f4discovery';
const MORE_SVCS = 20;

function catching(svcs) {
  const thread = ['cpsid i', ...Array(svcs).fill('svc'), 'cpsie i'];
  return scratchFile(
    'caught.yaml',
    JSON.stringify({ cases: [{ name: 'caught', catch: ['harderr'], thread }] }),
  );
}

/** What the board counts of the requests to a probe: in the default run on an empty chip, and for each caught SVC. */
export async function measureRoundTrips(kind) {
  let measured;
  await withBench(BOARD, [], async ({ twin, flags }) => {
    const count = async (...suites) => {
      const before = await twin.count();
      const { status, stdout, stderr } = await cli(['run', ...suites, '--board', BOARD, ...flags(kind)]);
      if (status !== 0) throw new Error(stdout + stderr);
      return (await twin.count()).probeRequests - before.probeRequests;
    };
    const defaultRun = await count();
    const [few, many] = [await count(catching(1)), await count(catching(1 + MORE_SVCS))];
    measured = { defaultRun, caughtSvc: (many - few) / MORE_SVCS };
  });
  return measured;
}

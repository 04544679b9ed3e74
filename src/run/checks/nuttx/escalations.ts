import { CFSR, HFSR } from '../../../demcr/index.js';
import { comesTrue } from '../../../diagnose/await-boot.js';
import type { Probe } from '../../../probe/index.js';
import { mapping } from '../../../support/schema.js';
import { hex, plural } from '../../../support/text.js';
import { defineCheck, type Finding } from '../../check.js';
import { needsNuttx, type WatchedNuttx, withNuttx } from './watched-nuttx.js';

/** Each leaves the system as it was. */
const HARMLESS_COMMANDS = ['uname -a', 'echo switch', 'usleep 1000', 'ps', 'free', 'hello'];

const RULES = {
  primask:
    'The shell blocks after each key, by an SVC with PRIMASK set, which escalates and sets HFSR.FORCED.',
  basepri: 'SVCall outranks the BASEPRI mask, so no context switch sets HFSR.FORCED.',
};

/** Reads over SWD whether an SVC escalated, after each NSH command or else after boot. The core is never halted. */
export const nuttxEscalations = defineCheck({
  name: 'nuttx-escalations',
  options: mapping({}),
  unsupported: needsNuttx,
  run: (session) =>
    withNuttx(session, {}, async (nuttx) => {
      const { probe } = session;
      const { masking, hasShell } = nuttx.kernel;
      const { seen, finding } = await (hasShell ? duringCommands : sinceReset)(probe, nuttx);
      const noFault = {
        name: CFSR.name,
        expected: hex(0),
        observed: hex(await probe.readWord(CFSR.address)),
        why: 'An escalated SVC leaves CFSR clear; a real fault does not.',
      };
      return { findings: [finding, noFault], message: `${seen}, as ${masking.toUpperCase()} predicts.` };
    }),
});

interface Escalations {
  seen: string;
  finding: Finding;
}

async function hasEscalated(probe: Probe): Promise<boolean> {
  return ((await probe.readWord(HFSR.address)) & HFSR.mask.FORCED) !== 0;
}

async function duringCommands(probe: Probe, { kernel, nsh, watch }: WatchedNuttx): Promise<Escalations> {
  let escalated = 0;
  const run = async (command: string): Promise<string> => {
    await probe.writeWord(HFSR.address, HFSR.mask.FORCED);
    const output = await watch(nsh.run(command));
    if (await hasEscalated(probe)) escalated++;
    return output;
  };
  // Even a shell with no `help` reads the line, and that is all it takes.
  const offered = new Set((await run('help')).split(/\s+/));
  const commands = HARMLESS_COMMANDS.filter((command) => offered.has(command.split(' ')[0]));
  for (const command of commands) await run(command);

  const total = commands.length + 1;
  const seen = `An SVC escalated to HardFault during ${escalated} of ${plural(total, 'NSH command')}`;
  const expected = kernel.masking === 'primask' ? total : 0;
  const finding = {
    name: 'commands with an escalation',
    expected,
    observed: escalated,
    why: RULES[kernel.masking],
    mismatch: `${seen}; under ${kernel.masking.toUpperCase()} it should be ${expected}.`,
  };
  return { seen, finding };
}

async function sinceReset(probe: Probe, { kernel, nsh, watch }: WatchedNuttx): Promise<Escalations> {
  const expected = kernel.masking === 'primask';
  const observed = await (expected ? watch(comesTrue(nsh, () => hasEscalated(probe))) : hasEscalated(probe));
  const seen = `${observed ? 'An' : 'No'} SVC escalated to HardFault as the first program started`;
  const finding = {
    name: 'an SVC escalated',
    expected,
    observed,
    why: expected
      ? 'The first program is reached by an SVC with PRIMASK set, which sets HFSR.FORCED.'
      : RULES.basepri,
    mismatch: `${seen}, in a kernel that masks with ${kernel.masking.toUpperCase()}.`,
  };
  return { seen, finding };
}

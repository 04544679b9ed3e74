import { CFSR, CPUID, DEMCR, type Snapshot } from '../../../demcr/index.js';
import { FirmwareStopped } from '../../../diagnose/watch-firmware.js';
import { endOf, type Image, vectorTable } from '../../../image/index.js';
import { CHECKED_BUGS, matchOf } from '../../../nuttx/index.js';
import type { Probe } from '../../../probe/index.js';
import { BenchFault } from '../../../support/errors.js';
import { mapping, word } from '../../../support/schema.js';
import { hex } from '../../../support/text.js';
import { type CheckReport, defineCheck } from '../../check.js';
import { blameKeptPrivilege } from './kept-privilege.js';
import { askAgent, needsUserAgent } from './user-agent.js';
import { type WatchedNuttx, withNuttx } from './watched-nuttx.js';

const ACCESSES = ['read', 'write', 'execute'] as const;
type Access = (typeof ACCESSES)[number];

const TARGETS = {
  'kernel-code': "the kernel's code",
  'kernel-data': "the kernel's data",
  'kernel-heap': "the kernel's heap",
  'system-registers': "the core's system registers",
} as const;
type Target = keyof typeof TARGETS;

const BX_LR = 0x4770;
const HEAP_ALIGNMENT = 16;

/** User code that touches what belongs to the kernel takes a fault. The kernel then panics, so the board is reset. */
export const nuttxProtection = defineCheck({
  name: 'nuttx-protection',
  options: mapping({ access: word(ACCESSES), target: word(Object.keys(TARGETS) as Target[]) }).refine(
    ({ access, target }) => access === 'read' || (access === 'execute') === (target === 'kernel-code'),
    'kernel-code can be read or executed, and the other targets read or written',
  ),
  unsupported: needsUserAgent,
  async run(session, { access, target }) {
    const { probe, firmware } = session;
    // The kernel's handler may clear CFSR, so the core is stopped before it.
    const catches = DEMCR.mask.VC_MMERR | DEMCR.mask.VC_BUSERR;
    const report = await withNuttx(session, { catches }, async (nuttx) => {
      const address = await addressOf(target, firmware.image, probe);
      if (address === undefined)
        return { skipped: `the image has no symbols that show where ${TARGETS[target]} lies` };
      const outcome = await touch(nuttx, access, address, await probe.readWord(address & ~3));
      if ('skipped' in outcome) return outcome;
      const judged = judgeAccess(access, target, address, outcome.fault);
      if (outcome.fault) return judged;
      return target === 'kernel-heap' && followsUserData(firmware.image, address)
        ? { ...judged, knownBug: matchOf(CHECKED_BUGS.kernelHeapInUserRegion, nuttx.kernel.release) }
        : { ...judged, ...(await blameKeptPrivilege(nuttx)) };
    });
    await session.restart();
    return report;
  },
});

/** Each is harmless if the access goes through: a return instruction, or a word that gets its own value again. */
async function addressOf(target: Target, image: Image, probe: Probe): Promise<number | undefined> {
  const { stack, reset } = vectorTable(image, probe.board.chip);
  if (target === 'system-registers') return CPUID.address;
  if (target === 'kernel-data') return stack - 4;
  if (target === 'kernel-heap') {
    const heap = image.symbols.get('g_kmmheap');
    // Up to 10.1 it is the heap's own record, which lies in the kernel's data.
    return heap?.size === 4 ? probe.readWord(heap.address) : undefined;
  }
  const code = image.segments.find((segment) => segment.address < reset && reset < endOf(segment));
  for (let at = reset - 1; code && at + 2 <= endOf(code); at += 2) {
    if (code.data.readUInt16LE(at - code.address) === BX_LR) return at;
  }
  return undefined;
}

function followsUserData({ parts = [] }: Image, address: number): boolean {
  const end = parts.find(({ symbols }) => symbols.get('userspace'))?.symbols.get('_ebss')?.address;
  return end !== undefined && address >= end && address < end + HEAP_ALIGNMENT;
}

async function touch(
  nuttx: WatchedNuttx,
  access: Access,
  address: number,
  value: number,
): Promise<{ fault?: Snapshot } | { skipped: string }> {
  try {
    const answer = await askAgent(nuttx, [access, hex(address), hex(value)]);
    if ('skipped' in answer) return answer;
    if (answer.text.includes('survived;')) return {};
    throw new BenchFault('The agent ended without reporting the access, and no fault was seen.', {
      code: 'serial-garbled',
    });
  } catch (error) {
    if (error instanceof FirmwareStopped && error.diagnosis.snapshot.cfsr !== 0)
      return { fault: error.diagnosis.snapshot };
    throw error;
  }
}

function judgeAccess(
  access: Access,
  target: Target,
  address: number,
  fault: Snapshot | undefined,
): CheckReport {
  const attempt = `User code's ${access === 'execute' ? 'call' : access} of ${TARGETS[target]} at ${hex(address)}`;
  const isOnBus = target === 'system-registers';
  const expected = isOnBus
    ? 'BusFault'
    : access === 'execute'
      ? 'MemManage on a fetch'
      : `MemManage at ${hex(address)}`;
  const observed = fault ? describeFault(fault) : 'no fault';
  const finding = {
    name: 'the fault',
    expected,
    observed,
    why: isOnBus
      ? 'An unprivileged access to the System Control Space is a BusFault.'
      : 'The MPU gives user code its own memory, and none of the kernel.',
    mismatch: `${attempt} gave ${observed}, where it must give ${expected}.`,
  };
  if (expected !== observed) return { findings: [finding], atFault: 'kernel' };
  return { findings: [finding], message: `${attempt} gave ${observed}.` };
}

function describeFault({ cfsr, mmfar }: Snapshot): string {
  const { IACCVIOL, DACCVIOL, MMARVALID, PRECISERR, IMPRECISERR } = CFSR.mask;
  if (cfsr & IACCVIOL) return 'MemManage on a fetch';
  if (cfsr & DACCVIOL && cfsr & MMARVALID) return `MemManage at ${hex(mmfar)}`;
  return cfsr & (PRECISERR | IMPRECISERR) ? 'BusFault' : `a fault with CFSR ${hex(cfsr)}`;
}

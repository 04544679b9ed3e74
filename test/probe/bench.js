import assert from 'node:assert/strict';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { loadBoard } from '../../dist/board/board.js';
import { loadImage } from '../../dist/image/index.js';
import { Probe } from '../../dist/probe/index.js';
import { BenchFault } from '../../dist/support/errors.js';
import { func, link } from '../image/build.js';
import { eventually } from '../support/eventually.js';
import { SOFTWARE_PROBES, softwareProbe } from './software-probes/index.js';

/** The program jumps to any address that is written here. It counts its SVCs in the next word. */
export const MAILBOX = 0x20001000;

const PROGRAM = `
.word 0x20002000, reset, handler, hardfault
.space 48
${func('reset', `ldr r4, =${MAILBOX}\nmovs r0, #0\nstr r0, [r4]\nstr r0, [r4, #4]\nb idle`)}
${func('idle', 'ldr r0, [r4]\ncmp r0, #0\nbeq idle\nmovs r1, #0\nstr r1, [r4]\nbx r0')}
${func('escalate', 'cpsid i\nsvc 0\ncpsie i\nb idle')}
${func('lockup', 'cpsid f\nsvc 0')}
${func('trap', 'bkpt 1\nb escalate')}
${func('hardfault', 'ldr r0, [r4, #4]\nadds r0, #1\nstr r0, [r4, #4]\nbx lr')}
${func('handler', 'b handler')}`;

/** A small program for a board, where it boots or at `origin`. */
export function program(board, { origin = board.chip.memory[0].start, extra = '' } = {}) {
  return loadImage(link(PROGRAM + extra, { origin }), board.chip);
}

/** Makes the running program jump to one of its functions. */
export async function call(probe, image, name) {
  await eventually(async () => {
    await probe.halt();
    const { pc } = await probe.readRegisters();
    await probe.resume();
    return image.symbols.at(pc)?.name === 'idle';
  });
  await probe.writeWord(MAILBOX, image.symbols.get(name).address + 1);
}

/** A virtual board, and a way to open probes on it that `stop` closes. */
export async function startBench(boardName, defects = [], circuit = {}) {
  const board = loadBoard(boardName);
  const { chip, clock, uart } = board;
  const twin = await startVirtualBoard({
    ...uart,
    uart: uart.name,
    chip: chip.name,
    crystal: clock.crystal,
    defects,
    ...circuit,
  });
  const probes = [];
  return {
    board,
    twin,
    async open({ kind = 'stlink', ...options } = {}) {
      const connection = SOFTWARE_PROBES.includes(kind)
        ? softwareProbe(kind, twin).options
        : { adapter: { kind, stlinkTcpPort: twin.stlinkPort } };
      probes.push(await Probe.open({ board, ...connection, patienceMs: 30_000, ...options }));
      return probes.at(-1);
    },
    /** What makes a command use this board. */
    flags(kind = 'stlink') {
      const isSoftware = SOFTWARE_PROBES.includes(kind);
      const probe = isSoftware
        ? softwareProbe(kind, twin).flags
        : ['--stlink-server', String(twin.stlinkPort)];
      return [...probe, '--port', twin.serialPath];
    },
    closeProbes: () => Promise.all(probes.splice(0).map((probe) => probe.close())),
    async stop() {
      await this.closeProbes();
      await twin.stop();
      assert.equal(twin.failure, undefined);
    },
  };
}

export async function withBench(boardName, defects, use, circuit) {
  const bench = await startBench(boardName, defects, circuit);
  try {
    await use(bench);
  } finally {
    await bench.stop();
  }
}

/** Gives the fault. */
export async function faults(promise, pattern) {
  const error = await promise.then(
    () => assert.fail(`expected a bench fault like ${pattern}`),
    (error) => error,
  );
  assert.ok(error instanceof BenchFault, error.stack);
  assert.match(error.message, pattern);
  return error;
}

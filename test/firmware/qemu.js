import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { agentImage } from '../../dist/agent/image.js';
import { loadBoard } from '../../dist/board/board.js';
import { AgentClient } from '../../dist/agent/client.js';
import { hasStep, isDebuggerCase } from '../../dist/sequence/case.js';
import { losesFrame } from '../../dist/sequence/step.js';
import { scratchFolder } from '../support/cli.js';

/** Both have the STM32F4's USART2. */
const MACHINES = { 'cortex-m4': 'netduinoplus2', 'cortex-m3': 'netduino2' };
const DEADLINE_MS = 30_000;
const BUS_FAULT_STATUS = 0xff00;

/** The bare-metal agent on QEMU, with its serial port as a SerialLine. QEMU exits when the core locks up. */
export class Qemu {
  #events = new EventEmitter();
  #folder = scratchFolder();
  #child;
  #closed;
  errorText = '';

  constructor(cpu = 'cortex-m4') {
    // QEMU has no RCC, so a crystal would be waited for in vain.
    const board = { ...loadBoard('stm32f4discovery'), clock: { crystal: 0, bypass: false } };
    const file = join(this.#folder, 'agent.bin');
    writeFileSync(file, agentImage(board).segments[0].data);
    const options = [
      '-nodefaults',
      '-display',
      'none',
      '-serial',
      'null',
      '-serial',
      'stdio',
      '-kernel',
      file,
    ];
    // With no core file, as QEMU aborts on a lockup.
    this.#child = spawn('sh', [
      '-c',
      'ulimit -c 0; exec "$@"',
      'sh',
      'qemu-system-arm',
      '-M',
      MACHINES[cpu],
      ...options,
    ]);
    this.#child.stdout.on('data', (bytes) => this.#events.emit('data', bytes));
    this.#child.stderr.on('data', (text) => (this.errorText += text));
    this.#child.stdin.on('error', () => undefined);
    this.#closed = once(this.#child, 'close').then(() => this.#events.emit('close'));
  }

  async write(bytes) {
    this.#child.stdin.write(bytes);
  }

  onData(listener) {
    this.#events.on('data', listener);
    return () => this.#events.off('data', listener);
  }

  onClose(listener) {
    this.#events.on('close', listener);
    return () => this.#events.off('close', listener);
  }

  async close() {
    this.#child.kill('SIGKILL');
    await this.#closed;
  }
}

/**
 * The trace of each case on QEMU, in order. A lockup costs a restart, and its trace is the `lockup` event alone.
 * `core` picks the Cortex-M4 or M3, and the priority step of a kernel case; QEMU itself keeps all 8 priority bits.
 */
export async function runOnQemu(cases, core) {
  const traces = [];
  while (traces.length < cases.length) {
    const qemu = new Qemu(core.fpu ? 'cortex-m4' : 'cortex-m3');
    let client, deadline;
    try {
      client = await AgentClient.connect(qemu, core, { timeoutMs: DEADLINE_MS });
      deadline = setTimeout(() => client.close(), DEADLINE_MS);
      // QEMU's UART sends at once, so every reply before a lockup arrives.
      const replies = cases.slice(traces.length).map((testCase) => client.submit(testCase));
      for (const reply of replies) reply.catch(() => undefined);
      for (const reply of replies) {
        traces.push(await reply);
        deadline.refresh();
      }
    } catch (cause) {
      if (!client || !qemu.errorText.includes('Lockup')) {
        throw new Error(`QEMU failed at "${cases[traces.length].name}". ${qemu.errorText}`, { cause });
      }
      traces.push([{ event: 'lockup' }]);
    } finally {
      clearTimeout(deadline);
      client?.close();
      await qemu.close();
    }
  }
  return traces;
}

/** What `runOnQemu` gives for a case with this trace. */
export function asSeenOnQemu(trace) {
  return trace.at(-1).event === 'lockup' ? trace.slice(-1) : trace;
}

/** QEMU has no write buffer, so a failed store is a precise BusFault there. */
export function withPreciseStores(trace, { faultAddress }) {
  return trace.map((event) =>
    event.cfsr === 0x400 ? { ...event, cfsr: 0x8200, bfar: faultAddress } : event,
  );
}

/**
 * False where QEMU 7.2 is known to leave the architecture: it has no DEMCR, lets `cpsid f` take effect in NMI and
 * HardFault, and its Cortex-M3 machine ignores bus errors.
 */
export function isModelledByQemu(testCase, { trace, rulings }, core) {
  if (
    isDebuggerCase(testCase) ||
    hasStep(testCase, ({ op, exception }) => op === 'pend' && exception === 'debugmonitor')
  )
    return false;
  if (rulings.some(({ rule }) => rule === 'faultmask-ignored')) return false;
  const needsBusError = trace.some(({ cfsr }) => cfsr & BUS_FAULT_STATUS) || hasStep(testCase, losesFrame);
  return core.fpu || !needsBusError;
}

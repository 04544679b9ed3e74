import { CPUID, cpuName } from '../demcr/index.js';
import { BenchFault } from '../support/errors.js';
import { hex } from '../support/text.js';
import { TargetUnreachable, WIRING_ADVICE } from './openocd/faults.js';
import type { Session } from './openocd/session.js';

/** A read of some words, a write of one or several, or a read of the core registers that DCRSR selects. */
export type Access = { address: number } & (
  { count?: number } | { value: number } | { values: number[] } | { selectors: readonly number[] }
);

/** The chip answers, but not at this address. */
export class MemoryAccessFault extends BenchFault {
  constructor(readonly address: number) {
    super(`The chip refused the debugger's access at ${hex(address)}.`, { code: 'debug-access' });
  }
}

/** Small enough that the slowest probe moves it well within a deadline. */
const CHUNK_BYTES = 8192;

/** The chip's memory, as the debug port sees it while the core runs or halts. */
export class TargetMemory {
  constructor(private readonly session: Session) {}

  /** Carries out the accesses in order, in one request to OpenOCD, and gives all the words that were read. */
  async transfer(accesses: readonly Access[]): Promise<number[]> {
    return this.run(accessScript(accesses), accesses[0].address);
  }

  /** As `transfer`, but gives nothing if an access fails, as it may around a reset. */
  async tryTransfer(accesses: readonly Access[]): Promise<number[] | undefined> {
    const { ok, result } = await this.session.access(accessScript(accesses));
    return ok ? parseNumbers(result) : undefined;
  }

  /** Says, once, that there was a reset which DHCSR no longer shows. */
  takeMissedReset(): boolean {
    const { missedReset } = this.session;
    this.session.missedReset = false;
    return missedReset;
  }

  async readWord(address: number): Promise<number> {
    return (await this.transfer([{ address }]))[0];
  }

  async writeWord(address: number, value: number): Promise<void> {
    await this.transfer([{ address, value }]);
  }

  /** Reads whole words, which every memory and peripheral allows. */
  async read(address: number, length: number): Promise<Buffer> {
    const skipped = address % 4;
    const bytes = Buffer.alloc(Math.ceil((skipped + length) / 4) * 4);
    for (let offset = 0; offset < bytes.length; offset += CHUNK_BYTES) {
      const count = Math.min(CHUNK_BYTES, bytes.length - offset) / 4;
      const words = await this.transfer([{ address: address - skipped + offset, count }]);
      words.forEach((word, index) => bytes.writeUInt32LE(word, offset + 4 * index));
    }
    return bytes.subarray(skipped, skipped + length);
  }

  async write(address: number, data: Uint8Array): Promise<void> {
    const bytes = Buffer.from(data);
    for (let offset = 0; offset < bytes.length;) {
      const at = address + offset;
      const left = bytes.length - offset;
      const size = at % 4 === 0 && left >= 4 ? 4 : 1;
      const length = size === 4 ? Math.floor(Math.min(left, CHUNK_BYTES) / 4) : Math.min(left, 4 - (at % 4));
      const values = Array.from({ length }, (_, index) => bytes.readUIntLE(offset + size * index, size));
      await this.run(`vc_write $::vc_core ${at} ${8 * size} {${values.join(' ')}}; vc_confirm`, at);
      offset += size * length;
    }
  }

  private async run(script: string, address: number): Promise<number[]> {
    const reply = await this.session.access(script);
    if (reply.ok) return parseNumbers(reply.result);
    await this.session.reconnect();
    const [cpuid = 0] = (await this.tryTransfer([{ address: CPUID.address }])) ?? [];
    if (!cpuName(cpuid)) throw this.session.explain(reply, 'talking to the chip');
    // A reset may have dropped the debug port, which is back now.
    const second = await this.session.attempt(script);
    if (second.ok) return parseNumbers(second.result);
    throw new MemoryAccessFault(address);
  }
}

/** A sleeping or unpowered chip can answer every read with zeros and no error. */
export function checkCpuid(cpuid: number): void {
  if (cpuName(cpuid)) return;
  throw new TargetUnreachable(`CPUID reads as ${hex(cpuid)}, so what the probe reads cannot be trusted.`, {
    code: 'chip-unreachable',
    advice: WIRING_ADVICE,
  });
}

export function accessScript(accesses: readonly Access[]): string {
  const commands = accesses.map((access) => {
    const place = `$::vc_core ${access.address} 32`;
    if ('selectors' in access) return `[vc_registers $::vc_core {${access.selectors.join(' ')}}]`;
    if ('values' in access) return `[vc_write ${place} {${access.values.join(' ')}}]`;
    return 'value' in access
      ? `[vc_write ${place} ${access.value >>> 0}]`
      : `[vc_read ${place} ${access.count ?? 1}]`;
  });
  const last = accesses.at(-1) ?? {};
  const endsInWrite = 'value' in last || 'values' in last;
  return `concat ${commands.join(' ')}${endsInWrite ? ' [vc_confirm]' : ''}`;
}

export function parseNumbers(list: string): number[] {
  return list === '' ? [] : list.split(/\s+/).map((word) => Number(word) >>> 0);
}

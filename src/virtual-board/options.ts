import { parseArgs } from 'node:util';
import { type BoardDefect, DEFECTS, isBoardDefect } from './defects.js';

/** Bad input. The launcher turns `given` and `choices` into a suggestion. */
export class Refusal extends Error {
  override name = 'Refusal';

  constructor(
    reason: string,
    readonly near?: { given: string; choices: readonly string[] },
  ) {
    super(reason);
  }

  static unknown(what: string, given: string, choices: Iterable<string>): Refusal {
    return new Refusal(`The virtual board has no ${what} ${JSON.stringify(given)}.`, {
      given,
      choices: [...choices],
    });
  }
}

export interface BoardOptions {
  chip: string;
  crystalHertz: number;
  uart: string;
  tx: string;
  rx: string;
  baud: number;
  boardDefects: ReadonlySet<BoardDefect>;
  coreDefects: readonly string[];
  flashFile: string | undefined;
  isRealTime: boolean;
  latencyMs: number;
  probeLatencyMs: number;
}

const FLAGS = {
  chip: { type: 'string', default: 'stm32f407' },
  crystal: { type: 'string', default: '8000000' },
  uart: { type: 'string', default: 'usart2' },
  tx: { type: 'string', default: 'PA2' },
  rx: { type: 'string', default: 'PA3' },
  baud: { type: 'string', default: '115200' },
  defect: { type: 'string', multiple: true },
  'flash-file': { type: 'string' },
  pace: { type: 'string' },
  'latency-ms': { type: 'string', default: '0' },
  'probe-latency-ms': { type: 'string', default: '0' },
  'list-defects': { type: 'boolean' },
} as const;

export function parseOptions(args: string[]): BoardOptions | 'list-defects' {
  const flags = parseFlags(args);
  if (flags['list-defects']) return 'list-defects';
  const defects = flags.defect ?? [];
  const knownDefects = DEFECTS.map(({ name }) => name);
  const unknownDefect = defects.find((name) => !knownDefects.includes(name));
  if (unknownDefect !== undefined) throw Refusal.unknown('defect', unknownDefect, knownDefects);
  if (flags.pace !== undefined && flags.pace !== 'realtime') {
    throw Refusal.unknown('pace', flags.pace, ['realtime']);
  }
  return {
    chip: flags.chip.toLowerCase(),
    crystalHertz: numberBetween('--crystal', flags.crystal, 0, 50e6),
    uart: flags.uart.toLowerCase(),
    tx: flags.tx.toUpperCase(),
    rx: flags.rx.toUpperCase(),
    baud: numberBetween('--baud', flags.baud, 50, 12e6),
    boardDefects: new Set(defects.filter(isBoardDefect)),
    coreDefects: defects.filter((name) => !isBoardDefect(name)),
    flashFile: flags['flash-file'],
    isRealTime: flags.pace === 'realtime',
    latencyMs: numberBetween('--latency-ms', flags['latency-ms'], 0, 10_000),
    probeLatencyMs: numberBetween('--probe-latency-ms', flags['probe-latency-ms'], 0, 1000),
  };
}

function parseFlags(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    throw new Refusal((error as Error).message);
  }
}

export function numberBetween(name: string, given: unknown, least: number, most: number): number {
  const value =
    typeof given === 'number' || (typeof given === 'string' && given !== '') ? Number(given) : NaN;
  if (value >= least && value <= most) return value;
  throw new Refusal(`${name} must be a number from ${least} to ${most}, not ${JSON.stringify(given)}.`);
}

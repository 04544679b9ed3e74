import { KERNEL_FLAWS } from '../agent/kernel-flaws.js';
import { loadBoard } from '../board/board.js';
import { CHIPS, FAMILIES, nameForAll } from '../chips/index.js';
import { loadSuite } from '../sequence/suite-file.js';
import { shippedNames } from '../support/package-files.js';
import { listDefects } from './virtual-process.js';

export interface Entry {
  name: string;
  description?: string;
}

/** What ships in the package. */
export const CATALOGUE: Record<'boards' | 'chips' | 'suites' | 'defects', () => Entry[] | Promise<Entry[]>> =
  {
    boards: () =>
      shippedNames('boards').map((name) => {
        const { description, uart } = loadBoard(name);
        const wiring = uart ? `; console on ${uart.name.toUpperCase()} (TX ${uart.tx}, RX ${uart.rx})` : '';
        return { name, description: `${description}${wiring}` };
      }),
    chips: () =>
      FAMILIES.map((family) => {
        const twins = [...new Set(family.parts.flatMap(({ twin }) => twin ?? []))];
        const status =
          twins.length > 0
            ? `tested as a virtual chip (${twins.join(', ')})`
            : 'never tested, as there is no virtual chip for this family';
        const lines = CHIPS.filter((chip) => chip.family === family);
        return { name: family.name, description: `${nameForAll(lines).replaceAll('/', ' ')}; ${status}` };
      }),
    suites: () => shippedNames('suites').map((name) => ({ name, description: loadSuite(name).description })),
    defects: async () => [...(await listDefects()), ...KERNEL_FLAWS],
  };

export function describeEntries(title: string, entries: readonly Entry[]): string[] {
  const width = Math.max(...entries.map(({ name }) => name.length));
  return [
    `${title}:`,
    ...entries.map(({ name, description = '' }) => `  ${name.padEnd(width)}  ${description}`),
    '',
  ];
}

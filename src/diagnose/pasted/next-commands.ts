import { CFSR } from '../../demcr/index.js';
import { hex } from '../../support/text.js';
import type { FormatName } from './report.js';

interface Tool {
  title: string;
  registers: string;
  words: (address: string, count: number) => string;
}

const GDB: Tool = { title: 'gdb', registers: 'info registers', words: (at, count) => `x/${count}wx ${at}` };
const TOOLS: Partial<Record<FormatName, Tool>> = {
  openocd: { title: 'OpenOCD', registers: 'reg', words: (at, count) => `mdw ${at} ${count}` },
  jlink: {
    title: 'J-Link Commander',
    registers: 'regs',
    words: (at, count) => `mem32 ${at} ${count.toString(16)}`,
  },
  pyocd: { title: 'pyOCD', registers: 'reg', words: (at, count) => `read32 ${at} ${4 * count}` },
};
/** CFSR, HFSR, DFSR, MMFAR and BFAR. */
const STATUS_WORDS = 5;
/** The frame, with room for what a handler pushes below it. */
const FRAME_WORDS = 32;

export interface Missing {
  status: boolean;
  registers: boolean;
  frameAt?: number | string;
}

/** The commands that would show what a text lacks, for the debugger that it came from, or else for gdb. */
export function nextCommands(
  format: FormatName | undefined,
  { status, registers, frameAt }: Missing,
): { commands: string[]; note?: string } {
  const tool = (format && TOOLS[format]) ?? GDB;
  const pointer =
    typeof frameAt === 'number' ? hex(frameAt) : tool === GDB ? `$${frameAt?.toLowerCase()}` : frameAt;
  const commands = [
    ...(registers || (typeof frameAt === 'string' && tool !== GDB) ? [tool.registers] : []),
    ...(status ? [tool.words(hex(CFSR.address), STATUS_WORDS)] : []),
    ...(frameAt !== undefined && pointer ? [tool.words(pointer, FRAME_WORDS)] : []),
  ];
  if (commands.length === 0) return { commands };
  const quoted = commands.map((command) => `"${command}"`).join(' and ');
  return {
    commands,
    note: `To get the rest before the board is reset, run "vectorcatch inspect", or add the output of ${quoted} in ${tool.title} to the text.`,
  };
}

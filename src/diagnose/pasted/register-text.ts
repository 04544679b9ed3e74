import { REGISTER_NAMES } from '../../demcr/index.js';

/** A register's label in a line, and the text that stands for its value. */
export interface Mention {
  name: string;
  label: string;
  value: string;
}

const ALIASES: Record<string, string> = {
  ...{
    sb: 'r9',
    sl: 'r10',
    ip: 'r12',
    r13: 'sp',
    r14: 'lr',
    r15: 'pc',
    psr: 'xpsr',
    cpsr: 'xpsr',
    retpsr: 'xpsr',
  },
  ...{
    cfaults: 'cfsr',
    hfaults: 'hfsr',
    dfaults: 'dfsr',
    bfaultaddr: 'bfar',
    faultstat: 'cfsr',
    mmar: 'mmfar',
  },
  ...{ mmsr: 'mmfsr', mfsr: 'mmfsr', exereturn: 'exc_return', excreturn: 'exc_return', excret: 'exc_return' },
  ...{ lrexcreturn: 'exc_return', returnaddress: 'pc', programcounter: 'pc', linkregister: 'lr' },
  ...{ faultinginstructionaddress: 'pc', busfaultaddress: 'bfar', memmanagefaultaddress: 'mmfar' },
  // Keil's Fault Reports window.
  ...{ mmfaultaddr: 'mmfar', mmfaultstat: 'mmfsr', busfaultaddr: 'bfar', busfaultstat: 'bfsr' },
  ...{ usgfaultstat: 'ufsr', hardfaultstat: 'hfsr', dbgfaultstat: 'dfsr' },
};
const PLAIN_NAMES = [
  'fp',
  'sp',
  'lr',
  'pc',
  'msp',
  'psp',
  'ipsr',
  'mmfsr',
  'bfsr',
  'ufsr',
  ...REGISTER_NAMES,
];
const SPACED_LABELS = [
  ...['(?:lr/)?ex[ce][ _]?ret(?:urn)?', 'return[ _]address', 'program counter', 'link register'],
  ...['faulting instruction address', '(?:bus|memmanage) fault address'],
  ...['(?:mm|bus|usg|hard|dbg)_fault_(?:addr|stat)'],
];
const LABEL = [...SPACED_LABELS, 'r1[0-5]', 'r0?\\d', ...PLAIN_NAMES, ...Object.keys(ALIASES)].join('|');
/** What may stand between a label and its value: (R13), [R14], /a1, (/32), a quote, or a word. */
const ASIDE = `(?:/\\w{2}|\\s?[([][^()[\\]]{1,24}[)\\]]|['"]| address| value| register)*`;
const MENTION = new RegExp(
  `(?<![a-z\\d/.])(?<![a-z\\d]_(?<!(?:stacked|saved|scb|nvic|reg|fault|frame)_))(${LABEL})${ASIDE}` +
    // With no colon or equals sign, only what is plainly a number counts.
    `(?:\\s*(?:[:=]+|from hardware:)\\s*(?!\\s)([^\\s,;:=|)}\\]]*)(?=$|[\\s,;|)}\\]]|:\\s)|\\s+(0x[\\da-f]+|[\\da-f]{8}|<\\w[\\w ]*>)(?![\\w:]))`,
  'gi',
);
/** Older NuttX prints eight registers after one label. */
const WHOLE_BANK = /\b(R0|R8):((?:\s+[\da-f]{8}){2}(?:\s+\S+){0,6})\s*$/i;

export function mentionsIn(line: string): Mention[] {
  const bank = WHOLE_BANK.exec(line);
  if (bank) {
    const labels = (index: number): string => `R${Number(bank[1].slice(1)) + index}`;
    return bank[2]
      .trim()
      .split(/\s+/)
      .map((value, index) => toMention(labels(index), value, line));
  }
  return [...line.matchAll(MENTION)].map(([, label, signed, spaced]) =>
    toMention(label, (signed ?? spaced).replace(/\.$/, ''), line),
  );
}

function toMention(label: string, value: string, line: string): Mention {
  const word = label.toLowerCase().replace(/^r0(\d)$/, 'r$1');
  // FP is R7 in a Thumb build of NuttX, where it shares a line with R4, and R11 otherwise.
  const framePointer = /\bR4\b/i.test(line) ? 'r7' : 'r11';
  return { name: word === 'fp' ? framePointer : (ALIASES[word.replace(/[ _/]/g, '')] ?? word), label, value };
}

/** Digits with no 0x are hex, as dumps print them, unless the text is known to be decimal or they are too many. */
export function parseValue(text: string, isDecimal: boolean): number | undefined {
  const digits = text.replace(/['_]/g, '');
  const hexDigits = /^(?:0x0*([\da-f]{1,8})(?:u?l?)|([\da-f]{1,8})h)$/i.exec(digits);
  if (hexDigits) return Number.parseInt(hexDigits[1] ?? hexDigits[2], 16);
  if (/^-?\d{1,10}$/.test(digits) && (isDecimal || digits.length > 8 || digits.startsWith('-')))
    return Math.abs(Number(digits)) < 2 ** 32 ? Number(digits) >>> 0 : undefined;
  return /^[\da-f]{1,8}$/i.test(digits) ? Number.parseInt(digits, 16) : undefined;
}

// What a user says of a fork whose version misleads, in the words of --kernel and of a bench file's `kernel`.
import { z } from 'zod';
import { type Era, type Masking, MASKING_MODES } from '../sequence/kernel-discipline.js';
import { InputError } from '../support/errors.js';
import { describeValue, suggest } from '../support/text.js';

export interface StatedKernel {
  /** The release of NuttX that the kernel is built on. */
  release?: string;
  masking?: Masking;
  /** Where it differs from that release. */
  era?: Partial<Era>;
  /** False if NSH is in the image, but nothing starts it. */
  hasShell?: boolean;
}

const RELEASE = /^[1-9]\d?\.\d{1,2}(\.\d{1,2})?$/;

export const statedKernelSchema: z.ZodType<StatedKernel> = z
  .strictObject({
    release: z.string().regex(RELEASE),
    masking: z.enum(MASKING_MODES),
    era: z.strictObject({ switchesByPendSV: z.boolean(), masksLowestPriority: z.boolean() }).partial(),
    hasShell: z.boolean(),
  })
  .partial();

/** Words of one subject contradict each other. */
const WORDS = new Map<string, { subject: string; says: StatedKernel }>([
  ['primask', { subject: 'masking', says: { masking: 'primask' } }],
  ['basepri', { subject: 'masking', says: { masking: 'basepri' } }],
  ['switch-by-pendsv', { subject: 'switch', says: { era: { switchesByPendSV: true } } }],
  ['switch-on-exit', { subject: 'switch', says: { era: { switchesByPendSV: false } } }],
  ['threads-unmasked', { subject: 'threads', says: { era: { masksLowestPriority: false } } }],
  ['threads-mask-lowest', { subject: 'threads', says: { era: { masksLowestPriority: true } } }],
  ['no-shell', { subject: 'shell', says: { hasShell: false } }],
]);

/** Each entry may hold several words, with commas or spaces between them. */
export function parseStatedKernel(
  entries: readonly string[],
  refuse = (reason: string): InputError => new InputError(`--kernel: ${reason}`),
): StatedKernel {
  const bySubject = new Map<string, string>();
  let stated: StatedKernel = {};
  for (const word of entries.flatMap((entry) => entry.toLowerCase().match(/[^\s,]+/g) ?? [])) {
    const meaning = RELEASE.test(word) ? { subject: 'release', says: { release: word } } : WORDS.get(word);
    if (!meaning) {
      const hint = suggest(word, [...WORDS.keys()]);
      throw refuse(`${describeValue(word)} is neither a release such as 10.3 nor a known word. ${hint}`);
    }
    const rival = bySubject.get(meaning.subject) ?? word;
    if (rival !== word) throw refuse(`${rival} and ${word} contradict each other.`);
    bySubject.set(meaning.subject, word);
    const says: StatedKernel = meaning.says;
    stated = { ...stated, ...says, era: { ...stated.era, ...says.era } };
  }
  return stated;
}

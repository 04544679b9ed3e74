// The library's options. JavaScript callers have no compiler to catch a slip, so each is checked before a board is touched.
import { z } from 'zod';
import { LINKS } from '../agent/links.js';
import type { BoardFlags } from '../bench/board-selection.js';
import { PROBE_KINDS } from '../board/probe-kinds.js';
import type { RunListener } from '../result/results.js';
import { parseDuration } from '../support/duration.js';
import { InputError } from '../support/errors.js';
import { toPath } from '../support/paths.js';
import { describeIssue, integer, text, word } from '../support/schema.js';
import { describeValue, suggest } from '../support/text.js';

interface RunOptions {
  /** More tries for a failed case. */
  retries?: number;
  /** Hears progress, incidents, and the console and OpenOCD logs. */
  listener?: RunListener;
  signal?: AbortSignal;
}

/** One file, or several that lie side by side. */
export type ImageOption = string | URL | readonly (string | URL)[];

type PathFlag = 'board' | 'bench' | 'openocd' | 'flash-file';

/** The command line's board flags, by the same names, and what a run adds to them. */
export interface OpenOptions
  extends
    RunOptions,
    Omit<BoardFlags, PathFlag | 'image' | 'kernel' | 'tag' | 'defect' | 'wait' | 'probe-latency'>,
    Partial<Record<PathFlag, string | URL>> {
  image?: ImageOption;
  kernel?: string | readonly string[];
  tag?: string | readonly string[];
  defect?: string | readonly string[];
  /** Milliseconds, or a time such as `2s`. */
  wait?: number | string;
  'probe-latency'?: number | string;
}

const path = z.preprocess(
  (value) => (value instanceof URL || typeof value === 'string' ? toPath(value) : value),
  text,
);
const list = z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(text));
const notATime = { error: "expected milliseconds, or a time such as '2s' or '10m'" };
const duration = z.preprocess(
  // A bare number would be seconds on the command line and milliseconds here, so as text it needs its unit.
  (value) => (typeof value === 'string' && /[a-z]$/.test(value) ? (parseDuration(value) ?? value) : value),
  z.number(notATime).min(0, notATime),
);

const SHAPE = {
  board: path,
  link: word(LINKS),
  bench: path,
  tag: list,
  image: z.preprocess((value) => [value].flat(), z.array(path).min(1, 'expected at least one file')),
  kernel: z.preprocess((value) => [value].flat(), z.array(z.string())),
  openocd: path,
  probe: word(PROBE_KINDS),
  serial: text,
  'usb-location': text,
  interface: text,
  port: text,
  attach: text,
  wait: duration,
  idcode: integer(0, 0xffffffff),
  speed: integer(1, 100_000),
  'stlink-server': integer(1, 65535),
  virtual: z.boolean(),
  defect: list,
  'probe-latency': duration,
  paced: z.boolean(),
  'flash-file': path,
  retries: integer(0, 2 ** 31),
  listener: z.custom<RunListener>((value) => typeof value === 'function', 'expected a function'),
  signal: z.instanceof(AbortSignal, { error: 'expected an AbortSignal' }),
} satisfies Record<keyof OpenOptions, z.ZodType>;

const schema = z
  .strictObject(SHAPE, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown option ${describeValue(issue.keys[0])}. ${suggest(issue.keys[0], Object.keys(SHAPE))}`
        : undefined,
  })
  .partial();

export function parseOptions(options: OpenOptions): BoardFlags & RunOptions {
  const { data, error } = schema.safeParse(options, { reportInput: true });
  if (error) throw new InputError(`The board's options: ${describeIssue(error.issues).reason}`);
  return data;
}

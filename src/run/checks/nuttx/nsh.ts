import { z } from 'zod';
import { commandProblem } from '../../../nuttx/index.js';
import { integer, mapping, text } from '../../../support/schema.js';
import { describeValue } from '../../../support/text.js';
import { defineCheck, type Finding } from '../../check.js';
import { needsShell, withNuttx } from './watched-nuttx.js';

const SHOWN_OUTPUT = 400;

const oneOrMore = (item: z.ZodType<string>): z.ZodType<string[]> =>
  z.preprocess(
    (value) => (value === undefined ? value : [value].flat()),
    z.array(item).min(1, 'expected at least one'),
  );

const command = text.superRefine((typed, context) => {
  const problem = commandProblem(typed);
  if (problem) context.addIssue(problem);
});

/** Types the user's commands after a reset, and looks for text in what they print. */
export const nsh = defineCheck({
  name: 'nsh',
  options: mapping({
    send: oneOrMore(command),
    expect: oneOrMore(text).default([]),
    reject: oneOrMore(text).default([]),
    timeout: integer(1, 86_400).default(10),
  }),
  unsupported: needsShell,
  run: (session, { send, expect, reject, timeout }) =>
    withNuttx(session, {}, async ({ nsh, watch }) => {
      let output = '';
      for (const line of send) output += await watch(nsh.run(line, 1000 * timeout));
      const shown = JSON.stringify(output.length > SHOWN_OUTPUT ? `…${output.slice(-SHOWN_OUTPUT)}` : output);
      const presence =
        (wanted: boolean) =>
        (part: string): Finding => ({
          name: `the output has ${describeValue(part)}`,
          expected: wanted,
          observed: output.includes(part),
          why: `The case lists it under "${wanted ? 'expect' : 'reject'}".`,
          mismatch: `The output ${wanted ? 'lacks' : 'has'} ${describeValue(part)}: ${shown}`,
        });
      const error = output.match(/^nsh: .*/gm)?.find((line) => !expect.some((part) => line.includes(part)));
      const noError = {
        name: 'NSH reports an error',
        expected: false,
        observed: error !== undefined,
        why: 'An error from NSH fails the case, unless "expect" names it.',
        mismatch: `NSH says: ${error?.slice(0, SHOWN_OUTPUT)}`,
      };
      return { findings: [noError, ...expect.map(presence(true)), ...reject.map(presence(false))] };
    }),
});

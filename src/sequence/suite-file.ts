import { basename, extname } from 'node:path';
import type { z } from 'zod';
import { InputError } from '../support/errors.js';
import { resolveShipped } from '../support/package-files.js';
import { toPath } from '../support/paths.js';
import { describeValue } from '../support/text.js';
import { readTextFile } from '../support/text-file.js';
import { MAX_YAML_BYTES, YamlFile } from '../support/yaml-file.js';
import { findProblem } from './case-rules.js';
import { isCheck, type Suite, type SuiteCase } from './case.js';
import { type caseSchema, suiteSchema } from './suite-schema.js';

/** Reads a suite, given its path or the name of a shipped one. */
export function loadSuite(nameOrPath: string | URL): Suite {
  const file = resolveShipped('suites', toPath(nameOrPath));
  return parseSuite(readTextFile(file, MAX_YAML_BYTES), file);
}

export function parseSuite(source: string, file: string): Suite {
  const yaml = new YamlFile(file, unhashImmediates(source));
  const { name, description, cases: entries } = yaml.parse(suiteSchema);
  const cases = new Map<string, SuiteCase>();
  for (const [index, entry] of entries.entries()) {
    if (entry === null) continue;
    const refuse = (reason: string, path: PropertyKey[]): InputError =>
      new InputError(`case ${describeValue(entry.name)}: ${reason}`, yaml.locate(['cases', index, ...path]));
    const twin = cases.get(entry.name);
    if (twin) throw refuse(`line ${twin.location?.line} has a case of the same name`, ['name']);
    const suiteCase = { ...toCase(entry, refuse), location: yaml.locate(['cases', index]) };
    const problem = isCheck(suiteCase) ? undefined : findProblem(suiteCase);
    if (problem) throw refuse(problem.reason, problem.path);
    cases.set(entry.name, suiteCase);
  }
  if (cases.size === 0) throw new InputError('the suite has no cases', yaml.locate(['cases']));
  return { name: name ?? basename(file, extname(file)), description, cases: [...cases.values()] };
}

function toCase(
  entry: z.output<typeof caseSchema>,
  refuse: (reason: string, path: PropertyKey[]) => InputError,
): SuiteCase {
  const { name, description, check, with: options, ...sequence } = entry;
  if (check !== undefined) {
    const [stray] = Object.keys(sequence);
    if (stray) throw refuse(`a case with "check" cannot also have "${stray}"`, [stray]);
    return { name, description, check, with: options ?? {} };
  }
  if (options) throw refuse('"with" gives the options of a check, so it needs "check"', ['with']);
  if (!sequence.thread) throw refuse('it needs a "thread" with steps, or a "check"', []);
  return { name, description, priorities: {}, handlers: {}, ...sequence, thread: sequence.thread };
}

/** A quote opens a string only at the start of a value. Within it, # starts no comment. */
const QUOTED = String.raw`(?=["'])(?<=(?:^|[[{,:-])[ \t]*)(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\n]*')`;
const PLAIN_TEXT = String.raw`\b(?:name|description|send|expect|reject):(?![ \t]*["'[])[^,\n]*`;
const TAKES_NUMBER = String.raw`svc|bkpt|udf|mark|prigroup|basepri(?:_max)?|primask|faultmask|irq\d|svcall|pendsv|systick|\w+fault|memmanage|debugmonitor|main|thread\d`;
const HASH_BEFORE_NUMBER = String.raw`#(?=(?:0x[\da-f]+|0b[01]+|\d+)[ \t]*(?:[,\]}#]|$))`;
const IMMEDIATE = new RegExp(
  String.raw`(${QUOTED}|${PLAIN_TEXT})|\b((?:${TAKES_NUMBER})[,:]?[ \t]+)${HASH_BEFORE_NUMBER}`,
  'gim',
);

/** To YAML, the # of "basepri #0x80" would start a comment. */
function unhashImmediates(source: string): string {
  return source.replace(IMMEDIATE, '$1$2');
}

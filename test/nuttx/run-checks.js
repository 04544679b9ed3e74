import assert from 'node:assert/strict';
import { cliJson, scratchFile } from '../support/cli.js';
import { toyKernel } from './toy-kernel.js';

/** Runs shipped suites, or checks given as [check, with], on the toy kernel. */
export async function run(macros, items, ...flags) {
  const checks = items
    .filter(Array.isArray)
    .map(([check, options], index) => ({ name: `${index}`, check, with: options }));
  const suites = [
    ...items.filter((item) => !Array.isArray(item)),
    ...(checks.length > 0 ? [scratchFile('own.yaml', JSON.stringify({ cases: checks }))] : []),
  ];
  const { status, json } = await cliJson([
    'run',
    ...suites,
    '--board',
    'stm32f4discovery',
    '--virtual',
    '--image',
    toyKernel(macros),
    ...flags,
  ]);
  const cases = json.boards?.[0].cases ?? [];
  return {
    status,
    json,
    cases,
    verdicts: cases.map((result) => `${result.status}: ${result.message ?? ''}`),
  };
}

export function assertVerdicts({ verdicts }, patterns) {
  assert.equal(verdicts.length, patterns.length);
  patterns.forEach((pattern, index) => assert.match(verdicts[index], pattern));
}

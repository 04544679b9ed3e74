// Talking to the agent of a protected build, which takes its orders on NSH's command line and answers in text.
import {
  CALL_VALUE,
  type CallReport,
  type Disturbance,
  readCallReport,
  type SystemCall,
} from '../../../nuttx/index.js';
import { BenchFault } from '../../../support/errors.js';
import type { Firmware } from '../../firmware.js';
import { needsShell, type WatchedNuttx } from './watched-nuttx.js';

/** In a sweep the agent prints a line now and then. Anything else takes it a few seconds at most. */
const SILENCE_MS = { sweep: 60_000, other: 12_000 };
const REFUSAL = /^(?:nsh: )?vectorcatch: (.{1,200})/m;

export function needsUserAgent(firmware: Firmware): string | undefined {
  const isThere = firmware.kernel?.hasUserAgent;
  return (
    needsShell(firmware) ??
    (isThere ? undefined : 'the image is not a protected build with the vectorcatch agent')
  );
}

/** Gives all that the agent prints, or why it cannot do what is asked. */
export async function askAgent(
  { nsh, watch }: WatchedNuttx,
  words: readonly (string | number)[],
  { isSweep = false } = {},
): Promise<{ text: string } | { skipped: string }> {
  const silenceMs = isSweep ? SILENCE_MS.sweep : SILENCE_MS.other;
  const readAll = async (): Promise<string> => {
    let text = '';
    for (let line; (line = await nsh.readLine(silenceMs)) !== undefined;) text += `${line}\n`;
    return text;
  };
  await watch(nsh.start(['vectorcatch', ...words].join(' ')));
  const text = await watch(readAll(), { isSelfContained: true, isBrief: true });
  const refusal = REFUSAL.exec(text)?.[1];
  return refusal ? { skipped: `the agent cannot run it: ${refusal}` } : { text };
}

export async function makeCall(
  nuttx: WatchedNuttx,
  call: SystemCall,
  disturbance: Disturbance | 'none',
): Promise<CallReport | { skipped: string }> {
  const answer = await askAgent(nuttx, [call, disturbance, CALL_VALUE], { isSweep: disturbance !== 'none' });
  if ('skipped' in answer) return answer;
  const report = readCallReport(answer.text);
  if (report && (report.isStuck || report.outcomes.length > 0)) return report;
  throw new BenchFault(
    `The agent's report of the call is incomplete: ${JSON.stringify(answer.text.slice(-80))}.`,
    {
      code: 'serial-garbled',
    },
  );
}

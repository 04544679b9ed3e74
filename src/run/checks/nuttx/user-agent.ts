// Talking to the agent of a protected build, which takes its orders on NSH's command line and answers in text.
import type { Firmware } from '../../firmware.js';
import { needsShell, type WatchedNuttx } from './watched-nuttx.js';

/** The agent prints a line now and then while it works. */
const SILENCE_MS = 60_000;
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
  ...words: (string | number)[]
): Promise<{ text: string } | { skipped: string }> {
  const readAll = async (): Promise<string> => {
    let text = '';
    for (let line; (line = await nsh.readLine(SILENCE_MS)) !== undefined;) text += `${line}\n`;
    return text;
  };
  await watch(nsh.start(['vectorcatch', ...words].join(' ')));
  const text = await watch(readAll(), { isSelfContained: true });
  const refusal = REFUSAL.exec(text)?.[1];
  return refusal ? { skipped: `the agent cannot run it: ${refusal}` } : { text };
}

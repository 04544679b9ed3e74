import { addAbortSignal } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { lineClosedFault, type SerialLine } from './serial-line.js';

/** Ctrl-], as in telnet: Ctrl-C has to reach the board. */
const ESCAPE = 0x1d;
/** NSH drops input that comes faster than a person types, as from a paste or a pipe. */
const MS_PER_BYTE = 2;
/** After piped input has ended, the board's answer is complete once it has been quiet for this long. */
const QUIET_MS = 1000;

export interface Terminal {
  input: NodeJS.ReadStream;
  output: NodeJS.WritableStream;
  signal: AbortSignal;
}

/** Joins a terminal to a board's console, until Ctrl-], the end of the input, or the signal. */
export async function bridgeTerminal(
  line: SerialLine,
  { input, output, signal }: Terminal,
  ready: Promise<unknown>,
): Promise<void> {
  let heardAt = 0;
  line.onData((bytes) => {
    heardAt = performance.now();
    output.write(bytes);
  });
  const closed = new AbortController();
  const stopWatching = line.onClose(() => closed.abort(lineClosedFault()));
  const ended = AbortSignal.any([signal, closed.signal]);
  const untilQuiet = async (): Promise<void> => {
    for (heardAt = performance.now(); performance.now() - heardAt < QUIET_MS;)
      await sleep(50, undefined, { signal: ended });
  };

  try {
    await ready;
    if (input.isTTY) input.setRawMode(true);
    else await untilQuiet();
    for await (const chunk of addAbortSignal(ended, input) as AsyncIterable<Buffer>) {
      for (const byte of chunk) {
        if (byte === ESCAPE && input.isTTY) return;
        await line.write(Buffer.of(byte));
        await sleep(MS_PER_BYTE);
      }
    }
    await untilQuiet();
  } catch (error) {
    throw ended.aborted ? ended.reason : error;
  } finally {
    stopWatching();
    if (input.isTTY && !input.destroyed) input.setRawMode(false);
  }
}

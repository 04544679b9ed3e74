import type { CoreFacts } from '../sequence/core-facts.js';
import { BenchFault } from '../support/errors.js';
import { plural } from '../support/text.js';
import { encodeHello } from './welcome.js';
import { encodeFrame, FLAG, FrameDecoder, GO, KIND, REPLY } from './frames.js';
import { lineClosedFault, type SerialLine } from '../serial/serial-line.js';

export interface ConnectOptions {
  timeoutMs: number;
  signal?: AbortSignal;
  /** What the console has said since the agent's command was typed. */
  heard?: string;
}

/** What the NSH command prints when it gives up, or NSH when it cannot start the command. */
const REFUSAL = /^(?:nsh: )?vectorcatch: ([ -~]{1,80})\r?\n/m;
/** The agent may still be starting, so hello is repeated: soon at first, then slowly enough for any baud rate. */
const FIRST_RETRY_MS = 15;
const LAST_RETRY_MS = 250;

/** Says hello until the agent answers with this nonce, and returns its welcome. */
export async function greet(
  line: SerialLine,
  nonce: number,
  core: CoreFacts,
  { timeoutMs, signal, heard = '' }: ConnectOptions,
): Promise<Buffer> {
  signal?.throwIfAborted();
  const frame = encodeFrame({ kind: KIND.hello, sequence: 0, payload: encodeHello(nonce, core) }, nonce);
  const hello = Buffer.of(FLAG, ...frame, GO);
  const decoder = new FrameDecoder(nonce);
  const tidyUp: (() => void)[] = [];
  let bytesHeard = 0;
  let text = heard;
  let retry: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Buffer>((resolve, reject) => {
      const hear = (bytes: Buffer): void => {
        bytesHeard += bytes.length;
        text = text.slice(-200) + bytes.toString('latin1');
        const reason = REFUSAL.exec(text)?.[1];
        if (reason)
          reject(
            new BenchFault(`The agent in NuttX cannot start: ${reason}.`, {
              code: 'agent-protocol',
              permanent: true,
            }),
          );
        for (const { kind, payload } of decoder.push(bytes)) {
          if (kind === REPLY + KIND.hello && payload.length > 4 && payload.readUInt32LE() === nonce)
            resolve(payload);
        }
      };
      const sayHello = (retryMs: number): void => {
        line.write(hello).catch(reject);
        retry = setTimeout(() => sayHello(Math.min(2 * retryMs, LAST_RETRY_MS)), retryMs);
      };
      const abort = (): void => reject(signal?.reason as Error);
      const deadline = setTimeout(() => reject(noAnswer(timeoutMs, bytesHeard)), timeoutMs);
      signal?.addEventListener('abort', abort);
      tidyUp.push(
        line.onData(hear),
        line.onClose(() => reject(lineClosedFault())),
        () => clearTimeout(deadline),
        () => signal?.removeEventListener('abort', abort),
      );
      hear(Buffer.alloc(0));
      sayHello(FIRST_RETRY_MS);
    });
  } finally {
    clearTimeout(retry);
    for (const undo of tidyUp) undo();
  }
}

function noAnswer(timeoutMs: number, bytesHeard: number): BenchFault {
  const waited = `The agent did not answer within ${timeoutMs / 1000} s`;
  if (bytesHeard === 0) {
    return new BenchFault(`${waited}, and the serial port was silent.`, {
      code: 'serial-silent',
      advice:
        "Check that it is the board's port, that TX and RX are crossed, and that the board file names the right UART and pins.",
    });
  }
  return new BenchFault(`${waited}, though ${plural(bytesHeard, 'other byte')} came.`, {
    code: 'serial-garbled',
    advice: 'Check the baud rate and the crystal in the board file, and that the image holds the agent.',
  });
}

import { addAbortSignal } from 'node:stream';
import { type DecodedRegister } from '../demcr/index.js';
import { loadImage } from '../image/index.js';
import { TerminalText } from '../serial/terminal-text.js';
import { type CrashDump, parseCrashDump } from '../nuttx/index.js';
import { InputError } from '../support/errors.js';
import { decodeText, readTextFile } from '../support/text-file.js';
import { decodeFault } from './decode.js';
import type { Diagnosis } from './diagnosis.js';
import type { Registers } from './fault-status.js';
import { registerLines, setFields } from './register-lines.js';

const MAX_DUMP_BYTES = 16 * 2 ** 20;
const STANDARD_INPUT = 'standard input';

export interface DecodeRequest {
  values: Registers;
  /** A file, or `-`. With no file and no values, standard input is read too. */
  dump?: string;
  image?: string;
  signal?: AbortSignal;
}

export async function decodeInput(
  request: DecodeRequest,
): Promise<Diagnosis & { registers: DecodedRegister[] }> {
  const { values, signal } = request;
  const image = request.image === undefined ? undefined : loadImage(request.image);
  const source = request.dump ?? (Object.keys(values).length === 0 ? '-' : undefined);
  const dump = source === undefined ? undefined : await readDump(source, signal);
  const diagnosis = await decodeFault(values, dump, image);
  const registers = setFields({ ...dump?.registers, ...values });
  const table = registers.length > 0 ? ['', ...registerLines(registers)] : [];
  return { ...diagnosis, registers, lines: [...diagnosis.lines, ...table] };
}

async function readDump(source: string, signal?: AbortSignal): Promise<CrashDump> {
  const text = source === '-' ? await readStandardInput(signal) : readTextFile(source, MAX_DUMP_BYTES);
  const dump = parseCrashDump(new TerminalText().push(text));
  if (dump) return dump;
  throw new InputError(
    'there is no NuttX crash dump and no register value here. Give a dump, or values such as --cfsr 0x8200',
    { file: source === '-' ? STANDARD_INPUT : source },
  );
}

async function readStandardInput(signal?: AbortSignal): Promise<string> {
  const { stdin, stderr } = process;
  if (stdin.isTTY) stderr.write('Paste the crash dump, then press Ctrl-D (on Windows, Ctrl-Z and Enter).\n');
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of (signal ? addAbortSignal(signal, stdin) : stdin) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > MAX_DUMP_BYTES) {
      throw new InputError(`it is over the limit of ${MAX_DUMP_BYTES / 2 ** 20} MiB`, {
        file: STANDARD_INPUT,
      });
    }
  }
  return decodeText(Buffer.concat(chunks));
}

import { addAbortSignal } from 'node:stream';
import { type DecodedRegister } from '../demcr/index.js';
import { type ImagePaths, loadImage } from '../image/index.js';
import { TerminalText } from '../serial/terminal-text.js';
import { InputError } from '../support/errors.js';
import { decodeText, readTextFile } from '../support/text-file.js';
import { formatCount, printable } from '../support/text.js';
import { type Decoded, decodeFault } from './decode.js';
import type { Verdict } from './diagnosis.js';
import type { Registers } from './fault-status.js';
import { readCrashes } from './pasted/read-crashes.js';
import { type CrashReport, FORMAT_TITLES, type FormatName } from './pasted/report.js';
import { registerLines, setFields } from './register-lines.js';

const MAX_DUMP_BYTES = 16 * 2 ** 20;
const STANDARD_INPUT = 'standard input';

export interface DecodeRequest {
  values: Registers;
  /** A file, or `-`. With no file and no values, standard input is read too. */
  dump?: string;
  image?: ImagePaths;
  /** Which of the text's crashes to explain, counted from 1. */
  crash?: number;
  signal?: AbortSignal;
}

export interface ListedCrash {
  line: number;
  format: FormatName;
  verdict: Verdict;
  summary: string;
}

export interface DecodedInput extends Decoded {
  registers: DecodedRegister[];
  /** What the text was taken for. */
  format?: FormatName;
  /** Every crash in the text. */
  crashes?: ListedCrash[];
}

export async function decodeInput(request: DecodeRequest): Promise<DecodedInput> {
  const { values, signal, crash = 1 } = request;
  const image = request.image === undefined ? undefined : loadImage(request.image);
  const source = request.dump ?? (Object.keys(values).length === 0 ? '-' : undefined);
  const reports = source === undefined ? [] : await readReports(source, signal);
  const dump = reports.at(crash - 1);
  if (!dump && crash > 1)
    throw new InputError(`--crash is ${crash}, but the text holds only ${reports.length}.`);
  const diagnosis = await decodeFault(values, dump, image);
  const registers = setFields({ ...dump?.registers, ...values });
  const table = registers.length > 0 ? ['', ...registerLines(registers)] : [];
  if (!dump) return { ...diagnosis, registers, lines: [...diagnosis.lines, ...table] };

  const crashes: ListedCrash[] = [];
  for (const report of reports) {
    signal?.throwIfAborted();
    const { verdict, summary } = report === dump ? diagnosis : await decodeFault({}, report, image);
    crashes.push({ line: report.line, format: report.format, verdict, summary });
  }
  const origin = `The text was read as ${FORMAT_TITLES[dump.format]}.`;
  const lines = [...diagnosis.lines, origin, ...table, ...crashList(crashes, crash)];
  return { ...diagnosis, registers, format: dump.format, crashes, lines };
}

function crashList(crashes: readonly ListedCrash[], chosen: number): string[] {
  if (crashes.length < 2) return [];
  return [
    '',
    `The text holds ${formatCount(crashes.length)} crashes. Number ${chosen} is explained above, and --crash chooses another.`,
    ...crashes.map(({ line, summary }, index) => printable(`  ${index + 1}. Line ${line}: ${summary}`)),
  ];
}

async function readReports(source: string, signal?: AbortSignal): Promise<CrashReport[]> {
  const text = source === '-' ? await readStandardInput(signal) : readTextFile(source, MAX_DUMP_BYTES);
  // Some terminals save a log with carriage returns alone.
  const reports = readCrashes(
    new TerminalText().push(text.includes('\n') ? text : text.replaceAll('\r', '\n')),
  );
  if (reports.length > 0) return reports;
  throw new InputError(
    'there is no crash report and no register value here. Give a dump, or values such as --cfsr 0x8200',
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

import { InputError } from '../support/errors.js';
import { decodeText } from '../support/text-file.js';
import { joinSegments, type Segment } from './image.js';

const MAX_FILE_BYTES = 32 * 2 ** 20;
/** By a record's type. S0 is a header, S1 to S3 hold data, S5 and S6 count them, and S7 to S9 end the file. */
const ADDRESS_BYTES = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];
const FIRST_END_TYPE = 7;

export function isSRecord(bytes: Buffer): boolean {
  return /^\s*(([#;]|\/\/).*\n\s*)*S[0-3][\da-f]{6}/i.test(decodeText(bytes.subarray(0, 1024)));
}

/** Motorola's S19, S28 and S37 files. */
export function parseSRecords(bytes: Buffer, file: string): Segment[] {
  if (bytes.length > MAX_FILE_BYTES)
    throw new InputError(`the S-record file is over the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`, { file });
  const pieces: Segment[] = [];
  let [count, hasEnded] = [0, false];
  for (const [index, raw] of decodeText(bytes)
    .split(/\r\n?|\n/)
    .entries()) {
    const text = raw.replaceAll('\x1a', '').trim();
    if (text === '' || /^([#;]|\/\/)/.test(text)) continue;
    const location = { file, line: index + 1 };
    const { type, address, data } = parseRecord(text, (reason) => new InputError(reason, location));
    const isCount = type === 5 || type === 6;
    if (isCount && address !== count)
      throw new InputError(`it should have ${address} data records up to here, but has ${count}`, location);
    // Files that were joined with `cat` go on after an end record. Some tools end with the count alone.
    hasEnded = type >= FIRST_END_TYPE || isCount;
    if (type === 0 || type >= FIRST_END_TYPE) count = 0;
    if (type < 1 || type > 3) continue;
    pieces.push({ address, data });
    count++;
  }
  if (!hasEnded) throw new InputError('the S-record file is truncated: it has no end record', { file });
  return joinSegments(pieces, file);
}

function parseRecord(text: string, refuse: (reason: string) => InputError): Segment & { type: number } {
  if (!/^S\d[\da-f]*$/i.test(text)) throw refuse('this is not an S-record');
  const type = Number(text[1]);
  const addressBytes = ADDRESS_BYTES[type];
  if (addressBytes === undefined) throw refuse(`the record has the unknown type S${type}`);
  const record = Buffer.from(text.slice(2), 'hex');
  const length = record.at(0) ?? 0;
  if (text.length < 4 + 2 * length || length <= addressBytes) throw refuse('the S-record is truncated');
  if (text.length > 4 + 2 * length) throw refuse('the S-record is longer than it says');
  if ((record.reduce((sum, byte) => sum + byte, 0) & 0xff) !== 0xff)
    throw refuse('the S-record has a wrong checksum');
  return { type, address: record.readUIntBE(1, addressBytes), data: record.subarray(1 + addressBytes, -1) };
}

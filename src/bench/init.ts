import { existsSync, writeFileSync } from 'node:fs';
import { boardAround } from '../board/board.js';
import { likelyChips } from '../chips/index.js';
import { type Document, isSeq, parseDocument, Scalar, type YAMLMap } from 'yaml';
import { type AttachedProbe, describeProbe, discover, type Discovery } from '../probe/index.js';
import { BenchFault, InputError, messageOf } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import { hex } from '../support/text.js';
import { MAX_YAML_BYTES } from '../support/yaml-file.js';
import { loadBench } from './bench-file.js';
import type { BoardSpec } from './board-spec.js';
import { type Recognition, recogniseBoard } from './recognise-board.js';
import {
  adapterFor,
  checkSelectable,
  hasConsole,
  matches,
  noProbe,
  portIdentity,
  UNWIRED_PORT,
} from './usb-attachment.js';

export interface InitEntry {
  probe: string;
  outcome: 'added' | 'kept' | 'left out';
  /** The entry's name, or why there is none. */
  detail: string;
  warning?: string;
}

const NEW_FILE =
  '# The boards on this bench. "vectorcatch init" adds new ones and keeps what is here.\nboards:\n';

/** Adds an entry for each attached probe that the bench file lacks. The rest of the file stays, comments too. */
export async function initBench(
  file: string,
  options: { openocd?: string; signal?: AbortSignal },
): Promise<InitEntry[]> {
  const text = existsSync(file) ? readTextFile(file, MAX_YAML_BYTES) : '';
  const isBlank = parseDocument(text).contents === null;
  const known = isBlank ? [] : loadBench(file);
  // With every value read as text, a serial number such as 000123 is written back as it stands.
  const document = parseDocument(isBlank ? `${text}\n${NEW_FILE}`.trimStart() : text, { schema: 'failsafe' });
  const discovery = await discover();
  if (discovery.probes.length === 0) throw noProbe(discovery);

  const names = known.map(({ name }) => name);
  const openocd = options.openocd ?? known.at(0)?.openocd;
  const outcomes: InitEntry[] = [];
  for (const probe of discovery.probes) {
    const report = (outcome: InitEntry['outcome'], detail: string, warning?: string): number =>
      outcomes.push({ probe: describeProbe(probe), outcome, detail, warning });
    const existing = known.find((spec) => usesProbe(spec, probe));
    if (existing) {
      report('kept', existing.name);
      continue;
    }
    try {
      const adapter = adapterFor(probe);
      checkSelectable(adapter, discovery.probes);
      const seen = await recogniseBoard({ ...options, openocd, adapter, mayReset: true }, probe.model);
      const boards =
        seen.boards.length > 0
          ? seen.boards
          : likelyChips(seen.identity.chips).map((chip) => boardAround(chip));
      if (boards.length === 0)
        throw new InputError(`Its chip, a ${seen.chip}, is of no known family and needs a board file.`);
      const name = unusedName(boards[0].name, names);
      append(document, describeEntry(document, name, probe, { ...seen, boards }, discovery));
      names.push(name);
      const warnings = [
        ...(seen.identity.wasReset
          ? ['The chip answered only while it was held in reset, so its firmware was restarted']
          : []),
        ...(probe.port && !hasConsole(probe, boards[0])
          ? [`${UNWIRED_PORT}, so NuttX needs a USB-serial adapter`]
          : []),
      ];
      report('added', name, warnings.map((warning) => `${warning}.`).join(' ') || undefined);
    } catch (error) {
      if (!(error instanceof BenchFault || error instanceof InputError)) throw error;
      report('left out', error.message);
    }
  }
  if (names.length > known.length) save(file, document);
  return outcomes;
}

function usesProbe({ virtual, attach, probe: wanted }: BoardSpec, probe: AttachedProbe): boolean {
  if (virtual || attach || wanted.stlinkTcpPort !== undefined) return false;
  const isNamed = (wanted.serial ?? wanted.usbLocation) !== undefined;
  return matches(probe, isNamed ? { ...wanted, kind: undefined } : wanted);
}

function unusedName(base: string, names: readonly string[]): string {
  let name = base;
  for (let count = 2; names.includes(name); count++) name = `${base}-${count}`;
  return name;
}

function describeEntry(
  document: Document,
  name: string,
  probe: AttachedProbe,
  { boards: [board, ...others], identity: { idcode } }: Recognition,
  { probes, otherPorts }: Discovery,
): YAMLMap {
  const { kind, serial, usbLocation, interfaceFile } = adapterFor(probe);
  const remarks = [describeProbe(probe)];
  if (others.length > 0) remarks.push(`The chip also fits ${others.map(({ name }) => name).join(' and ')}.`);
  const isClone = idcode !== board.chip.idcode;
  if (isClone)
    remarks.push(`The chip seems to be a clone: the original's IDCODE is ${hex(board.chip.idcode ?? 0)}.`);

  const needsPort = !hasConsole(probe, board);
  const ports = needsPort ? otherPorts.map((port) => portIdentity(port, otherPorts)) : [];
  const isOnlyPair = ports.length === 1 && probes.every((other) => other === probe || other.port);
  if (needsPort) {
    if (probe.port) remarks.push(`${UNWIRED_PORT}.`);
    const choices = ports.length > 0 ? ` (${ports.join(' or ')})` : '';
    const pins = board.uart ? `${board.uart.tx} and ${board.uart.rx}` : "the console's pins";
    remarks.push(
      `${isOnlyPair ? 'Check that "port" is' : 'Add as "port"'} the serial adapter on ${pins}${choices}.`,
    );
  }

  const entry = document.createNode({
    name,
    board: board.name,
    probe: { kind, serial: serial && quoted(serial), location: usbLocation, interface: interfaceFile },
    port: isOnlyPair ? ports[0] : undefined,
    idcode: isClone ? hex(idcode) : undefined,
  });
  entry.commentBefore = remarks.map((remark) => ` ${remark}`).join('\n');
  return entry;
}

function quoted(text: string): Scalar {
  return Object.assign(new Scalar(text), { type: Scalar.QUOTE_DOUBLE });
}

function append(document: Document, entry: YAMLMap): void {
  const keys = Object.keys(document.toJS() as object);
  const key = keys.find((name) => name.trim().toLowerCase() === 'boards') ?? 'boards';
  const boards = document.get(key);
  if (!isSeq(boards)) return document.set(key, document.createNode([entry]));
  boards.flow = false;
  boards.add(entry);
}

function save(file: string, document: Document): void {
  try {
    writeFileSync(file, document.toString({ lineWidth: 0 }));
  } catch (error) {
    throw new InputError(`it cannot be written: ${messageOf(error)}`, { file });
  }
}

import { z } from 'zod';
import type { BoardInfo, CaseResult, Report, RunListener } from '../result/results.js';
import { formatLocation, type SourceLocation } from '../support/errors.js';
import { mapping, trimmedText } from '../support/schema.js';
import { describeValue, nearestWord } from '../support/text.js';
import { readTextFile } from '../support/text-file.js';
import { MAX_YAML_BYTES, YamlFile } from '../support/yaml-file.js';
import { caseTitle } from './describe.js';

const entrySchema = mapping({
  case: trimmedText,
  suite: trimmedText.optional(),
  board: trimmedText.optional(),
  reason: trimmedText.refine((reason) => reason !== '', 'say why the case is in quarantine'),
  until: trimmedText.pipe(z.iso.date('expected a date such as 2027-03-31')).optional(),
});

export const quarantineSchema = mapping({
  format: z.literal(1).optional(),
  quarantine: z.array(entrySchema.nullable()).default([]),
});

export type QuarantineEntry = z.output<typeof entrySchema> & { location: SourceLocation };

/** The entries in force, and those whose last day is before `today`. */
export function loadQuarantine(
  file: string,
  today = new Date(),
): Record<'active' | 'expired', QuarantineEntry[]> {
  const source = readTextFile(file, MAX_YAML_BYTES);
  // Deleting the last entry, and its heading with it, must not break the night's run.
  const isEmpty = !/^[ \t]*[^#\s]/m.test(source);
  if (isEmpty) return { active: [], expired: [] };
  const yaml = new YamlFile(file, source);
  const entries = yaml
    .parse(quarantineSchema)
    .quarantine.flatMap((entry, index) =>
      entry ? [{ ...entry, location: yaml.locate(['quarantine', index]) }] : [],
    );
  const hasExpired = ({ until }: QuarantineEntry): boolean =>
    until !== undefined && until < today.toISOString().slice(0, 10);
  return { active: entries.filter((entry) => !hasExpired(entry)), expired: entries.filter(hasExpired) };
}

/** In any letter case; `*` stands for any text. */
function matches(pattern: string | undefined, name: string): boolean {
  if (pattern === undefined) return true;
  const [first, ...parts] = pattern.toLowerCase().split('*');
  const subject = name.toLowerCase();
  const last = parts.pop();
  if (last === undefined) return subject === first;
  let at = first.length;
  for (const part of parts) {
    at = subject.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return subject.startsWith(first) && subject.slice(at).endsWith(last);
}

function covers(entry: QuarantineEntry, boardNames: readonly string[], result: CaseResult): boolean {
  const { suite, name, cause = name } = result;
  // A generated case has another name under each seed, so it goes by its cause too.
  const spellings = [name, cause, `${suite}/${name}`, caseTitle(result)];
  return (
    spellings.some((spelling) => matches(entry.case, spelling)) &&
    matches(entry.suite, suite) &&
    boardNames.some((boardName) => matches(entry.board, boardName))
  );
}

/** A warning for each entry that did nothing in a run, as a misspelt one does. */
export function unusedEntries(entries: readonly QuarantineEntry[], { boards }: Report): string[] {
  const names = boards.flatMap(({ cases }) => cases.flatMap(({ suite, name }) => [name, `${suite}/${name}`]));
  return entries
    .filter(
      (entry) =>
        !boards.some(({ name, board, cases }) =>
          cases.some((result) => covers(entry, [name, board], result)),
        ),
    )
    .map((entry) => {
      const near = nearestWord(entry.case, names);
      let hint = near === undefined ? '' : ` Did you mean ${describeValue(near)}?`;
      if (names.some((name) => matches(entry.case, name))) hint = ' Check its "suite" and "board".';
      return `${formatLocation(entry.location)}: the quarantine of ${describeValue(entry.case)} matches no case of this run.${hint}`;
    });
}

/** Passes events on to `listener`, with the listed cases marked. */
export function withQuarantine(entries: readonly QuarantineEntry[], listener: RunListener): RunListener {
  const boardFiles = new Map<string, BoardInfo['board']>();
  return (event) => {
    if (event.type === 'board') boardFiles.set(event.info.name, event.info.board);
    if (event.type !== 'case') return listener(event);
    const boardNames = [event.board, boardFiles.get(event.board) ?? event.board];
    const quarantined = entries.find((entry) => covers(entry, boardNames, event.result))?.reason;
    listener(quarantined === undefined ? event : { ...event, result: { ...event.result, quarantined } });
  };
}

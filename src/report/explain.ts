import { Chalk, type ChalkInstance } from 'chalk';
import type { CaseResult, RaceRow } from '../result/results.js';
import { describeEvent } from '../sequence/trace-text.js';
import { formatYaml } from '../sequence/suite-form.js';
import { formatCount, printable } from '../support/text.js';
import { blameOf } from './causes.js';
import {
  describeAttempts,
  describeSpread,
  sketchTrace,
  describeTracesInRam,
  rulesBehind,
  sentencesOf,
  stepBehind,
} from './describe.js';
import { columns, indent, oneLine, wrap } from './layout.js';
import { describeRegisters } from './registers.js';

export interface TextStyle {
  colour: ChalkInstance;
  width: number;
}

const PLAIN_TEXT: TextStyle = { colour: new Chalk({ level: 0 }), width: 104 };

const EVENTS_BEFORE_DIFFERENCE = 5;
const EVENTS_AFTER_DIFFERENCE = 5;
const MOST_RACE_ROWS = 12;
const LABEL_WIDTH = 11;

/** All that is known about a case, as lines that are safe to print. */
export function explainCase(result: CaseResult, virtual: boolean, style = PLAIN_TEXT): string[] {
  const labelled = (label: string, lines: readonly string[]): string[] =>
    lines.map((line, index) => style.colour.dim((index === 0 ? label : '').padEnd(LABEL_WIDTH)) + line);
  const textWidth = style.width - LABEL_WIDTH;
  const prose = (label: string, texts: readonly (string | undefined)[]): string[] =>
    labelled(
      label,
      texts.flatMap((text) => (text === undefined ? [] : wrap(text, textWidth))),
    );

  const { status } = result;
  const hasTraces = result.expected.length + result.observed.length > 0;
  return [
    ...[...sentencesOf(result), ...blameOf(result)].flatMap((text) => wrap(text, style.width)),
    ...(status === 'fail' && hasTraces ? ['', ...traceTable(result, style), ''] : []),
    ...raceTable(result.race ?? [], style),
    ...columns(result.measurements?.map((each) => [oneLine(each.name), describeSpread(each, virtual)]) ?? []),
    ...prose('Step', [stepBehind(result)]),
    ...prose('Rule', rulesBehind(result)),
    ...labelled('Registers', status === 'pass' ? [] : describeRegisters(result.registers ?? [], textWidth)),
    ...prose('In RAM', describeTracesInRam(result)),
    ...prose('Diagnosis', result.diagnosis ?? []),
    ...prose('Attempts', describeAttempts(result)),
    ...prose('Quarantine', [status === 'fail' ? result.quarantined : undefined]),
    ...labelled('Shrunk to', result.shrunk ? printable(formatYaml(result.shrunk).trimEnd()).split('\n') : []),
    ...labelled('Replay', result.replay ? [oneLine(result.replay)] : []),
  ];
}

/** Expected beside observed, around the first difference. */
function traceTable({ expected, observed, difference }: CaseResult, { colour, width }: TextStyle): string[] {
  const length = Math.max(expected.length, observed.length, (difference?.index ?? -1) + 1);
  const marked = difference?.index;
  const first = Math.max(0, (marked ?? 0) - EVENTS_BEFORE_DIFFERENCE);
  const end = Math.min(length, (marked ?? EVENTS_BEFORE_DIFFERENCE) + EVENTS_AFTER_DIFFERENCE + 1);
  const cellWidth = Math.floor((width - 10) / 2);

  const rows = [{ index: -1, cells: ['', '', 'expected (model)', 'observed (board)'] }];
  for (let index = first; index < end; index++) {
    const [left, right] = [expected, observed].map((trace) => {
      if (index >= trace.length) return index === marked ? ['(nothing more)'] : [];
      return wrap(describeEvent(trace[index]), cellWidth - 2).map((line, at) =>
        at > 0 ? `  ${line}` : line,
      );
    });
    for (let line = 0; line < Math.max(left.length, right.length); line++) {
      const margin = line === 0 ? [index === marked ? '>' : ' ', String(index + 1)] : ['', ''];
      rows.push({ index, cells: [...margin, left[line] ?? '', right[line] ?? ''] });
    }
  }
  const [heading, ...body] = columns(rows.map(({ cells }) => cells)).map((line, row) =>
    rows[row].index === marked ? colour.red.bold(line) : line,
  );
  const omitted = (count: number, which: string): string[] =>
    count > 0 ? indent([colour.dim(`… ${formatCount(count)} ${which}`)], 3) : [];
  return [
    colour.dim(heading),
    ...omitted(first, 'earlier, on which both agree'),
    ...body,
    ...omitted(length - end, 'more'),
  ];
}

function raceTable(race: readonly RaceRow[], { colour, width }: TextStyle): string[] {
  const verdictOf = ({ allowed, count }: RaceRow): string => {
    if (!allowed) return 'FORBIDDEN';
    return count > 0 ? 'allowed' : 'never seen';
  };
  if (race.length === 0) return [];
  const sorted = race.toSorted((a, b) => Number(a.allowed) - Number(b.allowed) || b.count - a.count);
  const rows = sorted.slice(0, MOST_RACE_ROWS).flatMap((row) => {
    return wrap(sketchTrace(row.trace), width - 32).map((line, at) =>
      at > 0
        ? ['', '', '', line]
        : [verdictOf(row), formatCount(row.count), String(row.firstDelay ?? ''), line],
    );
  });
  const [heading, ...body] = columns([
    ['outcome', 'times', 'first delay', 'trace, with each handler in brackets'],
    ...rows,
  ]);
  const more = race.length - MOST_RACE_ROWS;
  return [
    colour.dim(heading),
    ...body.map((line) => (line.startsWith('FORBIDDEN') ? colour.red(line) : line)),
    ...(more > 0 ? [colour.dim(`… ${formatCount(more)} more in report.html`)] : []),
  ];
}

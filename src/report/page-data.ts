import type { BoardResult, CaseResult, Report } from '../result/results.js';
import { describeEvent } from '../sequence/trace-text.js';
import type { TraceEvent } from '../sequence/trace.js';
import { formatYaml } from '../sequence/suite-form.js';
import { printable } from '../support/text.js';
import { blameOf, countIncidents, describeIncident, groupByCause } from './causes.js';
import {
  boardFacts,
  cycleUnit,
  describeAttempts,
  describeCommand,
  describeKind,
  describeMember,
  describeSpread,
  describeStress,
  sketchTrace,
  describeTracesInRam,
  knownFacts,
  rulesBehind,
  sentencesOf,
  stepBehind,
} from './describe.js';
import type { PageBoard, PageCase, PageData, PageEvent, PageReason, PageRegister } from './page/data.js';
import { describeMoment, keyRegisters, pageRegister } from './registers.js';
import { describeTally, standingOf, tally, conclusionOf } from './standing.js';

/** Keeps one copy of each distinct item. */
class Pool<Item> {
  readonly items: Item[] = [];
  private readonly indexes = new Map<string, number>();

  indexOf(key: string, make: () => Item): number {
    let index = this.indexes.get(key);
    if (index === undefined) this.indexes.set(key, (index = this.items.push(make()) - 1));
    return index;
  }
}

interface Pools {
  events: Pool<PageEvent>;
  reasons: Pool<PageReason>;
  registers: Pool<PageRegister>;
}

export function pageData(report: Report): PageData {
  const pools: Pools = { events: new Pool(), reasons: new Pool(), registers: new Pool() };
  const { status, headline } = conclusionOf(report);
  const places = new Map(report.boards.flatMap(({ cases }) => cases).map((result, index) => [result, index]));
  return withPrintableText({
    exitStatus: status,
    headline,
    tally: describeTally(tally(report.boards)) + (report.finishedAt ? '' : '; the run was cut short'),
    facts: knownFacts([
      ['command', describeCommand(report.command)],
      ['started', report.startedAt],
      ['finished', report.finishedAt],
      ...Object.entries(report.tools),
    ]),
    boards: report.boards.map((board) => pageBoard(board, pools, places)),
    cases: report.boards.flatMap(({ cases, virtual }, board) =>
      cases.map((result) => ({ board, ...pageCase(result, virtual, pools) })),
    ),
    events: pools.events.items,
    reasons: pools.reasons.items,
    registers: pools.registers.items,
  });
}

/** A browser hides control characters, and obeys those that reverse the direction of text. */
function withPrintableText(data: PageData): PageData {
  const clean = (node: Record<string, unknown>): void => {
    for (const key of Object.keys(node)) {
      const value = node[key];
      if (typeof value === 'string') node[key] = printable(value);
      else if (typeof value === 'object' && value !== null) clean(value as Record<string, unknown>);
    }
  };
  clean({ data });
  return data;
}

function registerIndex(name: string, value: number, { registers }: Pools): number {
  return registers.indexOf(`${name}=${value}`, () => pageRegister(name, value));
}

function pageBoard(board: BoardResult, pools: Pools, places: Map<CaseResult, number>): PageBoard {
  const { name, fault, stress, incidents, members = [] } = board;
  return {
    name,
    kind: describeKind(board),
    facts: [
      ...boardFacts(board),
      ...knownFacts(members.map((member) => ['member', describeMember(member, board)])),
      ...knownFacts((board.behaviours ?? []).map((each) => [each.name, `${each.question} ${each.observed}`])),
    ],
    fault,
    causes: groupByCause(board.cases).map((group) => ({
      ...group,
      cases: group.cases.map((result) => places.get(result) as number),
    })),
    incidents: incidents && {
      summary: countIncidents(incidents),
      list: incidents.map((incident) => ({ text: describeIncident(incident), replay: incident.replay })),
    },
    demcr: [board, ...members]
      .map((info) => ({
        title: info === board ? 'DEMCR' : `DEMCR of ${info.name}`,
        changes: (info.demcrTimeline ?? []).map(({ value, ...change }) => ({
          ...change,
          register: registerIndex('demcr', value, pools),
        })),
      }))
      .filter(({ changes }) => changes.length > 0),
    stress: stress && {
      summary: describeStress(stress),
      passed: stress.passed,
      coverage: Object.entries(stress.ruleCoverage),
    },
  };
}

function pageEvent(event: TraceEvent, text: string): PageEvent {
  const exception = 'exception' in event ? event.exception : undefined;
  // The timeline shows entering and leaving by its shape, and has little room for words.
  const arrow = { enter: '↑', exit: '↓' }[event.event as string];
  const words = text.split(' ').filter((word) => !word.includes('='));
  return { kind: event.event, exception, text, label: arrow ? `${arrow} ${exception}` : words.join(' ') };
}

function pageCase(result: CaseResult, virtual: boolean, pools: Pools): Omit<PageCase, 'board'> {
  const eventIndex = (event: TraceEvent): number => {
    const text = describeEvent(event);
    return pools.events.indexOf(text, () => pageEvent(event, text));
  };
  const labelled = (label: string, texts: readonly string[]): [string, string][] =>
    texts.map((text) => [label, text]);
  return {
    suite: result.suite,
    name: result.name,
    standing: standingOf(result),
    flaky: result.flaky,
    durationMs: Math.round(result.durationMs),
    sentences: [...sentencesOf(result), ...blameOf(result)],
    expected: result.expected.map(eventIndex),
    observed: result.observed.map(eventIndex),
    reasons: (result.reasons ?? []).map(({ text, priority, step }) =>
      pools.reasons.indexOf(`${priority}|${step}|${text}`, () => ({ text, priority, step })),
    ),
    differsAt: result.difference?.index,
    notes: knownFacts([
      ['Step', stepBehind(result)],
      ...labelled('Rule', rulesBehind(result)),
      ...labelled('In RAM', describeTracesInRam(result)),
      ['Cause', result.cause],
      ['Quarantine', result.quarantined],
      ...labelled('Attempt', describeAttempts(result)),
      ['Ran on', result.ranOn],
    ]),
    registers: result.registers?.map((reading) => {
      const key = keyRegisters(reading);
      const others = Object.keys(reading.values).filter((name) => !key.includes(name));
      const indexOf = (name: string): number => registerIndex(name, reading.values[name], pools);
      return { moment: describeMoment(reading.moment), key: key.map(indexOf), others: others.map(indexOf) };
    }),
    race: result.race?.map((outcome) => ({ ...outcome, trace: sketchTrace(outcome.trace) })),
    measurements: result.measurements?.map((measurement) => ({
      ...measurement,
      summary: describeSpread(measurement, virtual),
      unit: cycleUnit(virtual),
    })),
    listings: knownFacts([
      ['Diagnosis', result.diagnosis?.join('\n')],
      ['Shrunk to', result.shrunk && formatYaml(result.shrunk).trimEnd()],
      ['Replay', result.replay],
    ]),
  };
}

import { join } from 'node:path';
import type { BoardInfo, BoardResult, CaseResult, Report, RunEvent, RunListener } from '../result/results.js';
import { groupBy } from '../support/collections.js';
import { formatCount, plural } from '../support/text.js';
import { countIncidents, describeIncident, groupByCause } from './causes.js';
import {
  boardFacts,
  caseTitle,
  describeKind,
  describeAvoided,
  describeMember,
  describeStress,
  rulesBehind,
  uncoveredRules,
  whyNot,
} from './describe.js';
import { explainCase, type TextStyle } from './explain.js';
import { formatDuration, indent, listSome, oneLine, wrap } from './layout.js';
import { coloursFor, LiveOutput, type Output } from './live-output.js';
import {
  describeTally,
  emptyTally,
  isLostWithBoard,
  type Standing,
  standingOf,
  type Tally,
  tally,
  conclusionOf,
} from './standing.js';

/** Past these, cases get one sentence each, and then only a count. */
const MOST_EXPLAINED_FAILURES = 10;
const MOST_LISTED_FAILURES = 40;
const MOST_LISTED_REASONS = 12;
const MOST_LISTED_PASSES_IN_A_SUITE = 20;
/** How often a log that is not a terminal hears of counted progress. */
const PLAIN_PROGRESS_MS = 10_000;

interface BoardState {
  info: BoardInfo;
  /** The labels of the facts printed so far. */
  told: Set<string>;
  suite?: { name: string; total: Tally; unlisted: number };
  progress: { text: string; atMs: number };
}

/** Prints a run as it goes, and sums it up. */
export class TerminalReporter {
  private readonly out: LiveOutput;
  private readonly style: TextStyle;
  private readonly boards = new Map<string, BoardState>();
  private readonly explained = new Set<string>();
  private failures = 0;

  constructor(output: Output = process.stdout) {
    this.out = new LiveOutput(output);
    const width = Math.max(60, Math.min(output.columns || 110, 130)) - 6;
    this.style = { colour: coloursFor(output), width };
  }

  readonly listener: RunListener = (event) => {
    if (event.type === 'board') return this.onBoard(event.info);
    const board = this.boards.get(event.board);
    if (board && event.type === 'progress') this.onProgress(board, event);
    if (board && event.type === 'case') this.onCase(board, event.result);
    if (board && event.type === 'incident' && event.incident.causedBy !== 'firmware')
      this.say(
        board,
        this.style.colour.yellow(`! recovered from a fault: ${oneLine(event.incident.message)}`),
      );
  };

  /** Takes the live progress off the screen, as before an error message. */
  stop(): void {
    for (const board of this.boards.values()) this.closeSuite(board);
    this.out.clearStatuses();
  }

  summarise(report: Report, folder?: { dir: string; earlier?: string }): void {
    this.stop();
    const { colour } = this.style;
    const { status, headline } = conclusionOf(report);
    const paint = [colour.green, colour.red, colour.yellow, colour.yellow][status].bold;
    const elapsed = report.finishedAt && Date.parse(report.finishedAt) - Date.parse(report.startedAt);
    const [only] = report.boards.length === 1 ? report.boards : [];
    const lines = [
      ...report.boards.flatMap((board) => this.boardNotes(board)),
      '',
      ...(only ? [] : report.boards).map((board) => `${title(board)}: ${describeTally(tally([board]))}`),
      paint(`${headline}: ${describeTally(tally(report.boards))}`) +
        (only ? ` on ${title(only)}` : '') +
        (elapsed ? ` in ${formatDuration(elapsed)}` : ''),
    ];
    const incidents = report.boards.flatMap((board) => board.incidents ?? []);
    if (incidents.length > 0) lines.push(colour.yellow(`The run had ${countIncidents(incidents)}.`));
    if (folder) lines.push(`Report: ${oneLine(join(folder.dir, 'report.html'))}`);
    if (folder?.earlier)
      lines.push(colour.dim(`The folder's earlier run is now in ${oneLine(folder.earlier)}`));
    this.out.print(lines);
  }

  private onBoard(info: BoardInfo): void {
    const isNew = !this.boards.has(info.name);
    const board = this.boards.get(info.name) ?? {
      info,
      // The summary lists what was not tested, with a line for each bug.
      told: new Set(['board', 'sha256', 'not tested']),
      progress: { text: '', atMs: 0 },
    };
    const isJustLost = info.fault !== undefined && (isNew || board.info.fault === undefined);
    const isJustIdentified = board.info.identified === false && info.identified;
    board.info = info;
    this.boards.set(info.name, board);
    if (isNew || isJustIdentified) this.out.print([this.style.colour.bold(title(info))]);
    for (const [label, value] of boardFacts(info).filter(([label]) => !board.told.has(label))) {
      board.told.add(label);
      this.say(board, `${this.style.colour.dim(label.padEnd(6))} ${oneLine(value)}`);
    }
    if (isJustLost)
      this.say(board, this.style.colour.yellow.bold('! a bench fault has taken the board out of the run'));
  }

  private onProgress(
    board: BoardState,
    { text, done, total }: Extract<RunEvent, { type: 'progress' }>,
  ): void {
    const counted = [done, total].filter((count) => count !== undefined).map(formatCount);
    const line = `${oneLine(text)} ${counted.join(' of ')}`.trimEnd();
    if (this.out.isLive) return this.out.setStatus(board.info.name, `${oneLine(board.info.name)}: ${line}`);

    const now = performance.now();
    const isDue = now - board.progress.atMs >= PLAIN_PROGRESS_MS;
    if (done === undefined ? text === board.progress.text : !isDue) return;
    board.progress = { text, atMs: now };
    this.say(board, `… ${line}`);
  }

  private onCase(board: BoardState, result: CaseResult): void {
    if (board.suite?.name !== result.suite) this.closeSuite(board);
    const suite = (board.suite ??= { name: result.suite, total: emptyTally(), unlisted: 0 });
    const standing = standingOf(result);
    suite.total[standing]++;
    // The summary has skips, stress failures and the loss of a board, each once.
    if (standing === 'skip' || result.shrunk !== undefined || isLostWithBoard(result, board.info)) return;

    const { colour } = this.style;
    const name = oneLine(caseTitle(result));
    const details = (): string[] => indent(explainCase(result, board.info.virtual, this.style), 4);
    if (standing === 'pass') {
      const hasNews = (result.message ?? result.race ?? result.measurements ?? result.attempts) !== undefined;
      if (!hasNews && suite.total.pass > MOST_LISTED_PASSES_IN_A_SUITE) return void suite.unlisted++;
      const flaky = result.flaky ? colour.yellow(' (flaky)') : '';
      return this.say(board, `${colour.green('✓')} ${name}${flaky}`, details());
    }
    if (++this.failures > MOST_LISTED_FAILURES) return void suite.unlisted++;
    const heading = {
      fail: colour.red.bold(`✗ ${name}`),
      error: colour.yellow.bold(`! ${name} (bench fault)`),
      quarantined: colour.yellow(`✗ ${name} (in quarantine)`),
    }[standing];
    // One flaw fails many cases in the same way, and the report has each in full.
    const way = `${board.info.name} ${whyNot(result)} ${rulesBehind(result).at(0)}`;
    const isNews = !this.explained.has(way) && this.explained.size < MOST_EXPLAINED_FAILURES;
    if (isNews) this.explained.add(way);
    this.say(board, heading, isNews ? [...details(), ''] : indent(wrap(whyNot(result), this.style.width), 4));
  }

  private closeSuite(board: BoardState): void {
    const { suite } = board;
    board.suite = undefined;
    if (!suite?.unlisted) return;
    const line = `… and ${formatCount(suite.unlisted)} more in ${oneLine(suite.name)}: ${describeTally(suite.total)} in all`;
    this.say(board, this.style.colour.dim(line));
  }

  private say(board: BoardState, line: string, details: readonly string[] = []): void {
    const prefix = this.boards.size > 1 ? `[${oneLine(board.info.name)}] ` : '';
    this.out.print([`  ${prefix}${line}`, ...details]);
  }

  private namesOf(cases: readonly CaseResult[]): string[] {
    const names = listSome(cases.map(({ name }) => oneLine(name)));
    return indent(wrap(names, this.style.width - 2)).map((line) => this.style.colour.dim(line));
  }

  /** A shrunk failure is explained here, and any other as it comes. */
  private causesOn({ cases: results, virtual }: BoardResult): string[] {
    const { colour, width } = this.style;
    const groups = groupByCause(results);
    const more = groups.length - MOST_LISTED_FAILURES;
    return [
      ...groups
        .slice(0, MOST_LISTED_FAILURES)
        .flatMap(({ heading, notes, cases }, index) => [
          ...wrap(`✗ ${oneLine(heading)}`, width).map((line, at) =>
            colour.red.bold(at > 0 ? `  ${line}` : line),
          ),
          ...(cases[0].shrunk && index < MOST_EXPLAINED_FAILURES
            ? indent([...explainCase(cases[0], virtual, this.style), ''])
            : [...indent(notes.flatMap((note) => wrap(note, width - 2))), ...this.namesOf(cases)]),
        ]),
      ...(more > 0 ? [`… and ${plural(more, 'more cause')} in the report`] : []),
    ];
  }

  private boardNotes(board: BoardResult): string[] {
    const { colour, width } = this.style;
    const section = (heading: string, lines: readonly string[]): string[] =>
      lines.length === 0 ? [] : ['', colour.bold(`${heading} on ${oneLine(board.name)}`), ...indent(lines)];
    const byReason = (standing: Standing): string[] => {
      const cases = board.cases.filter(
        (result) => standingOf(result) === standing && !isLostWithBoard(result, board),
      );
      const groups = [...groupBy(cases, whyNot)];
      const more = groups.length - MOST_LISTED_REASONS;
      return [
        ...groups
          .slice(0, MOST_LISTED_REASONS)
          .flatMap(([reason, group]) => [
            ...wrap(`${plural(group.length, 'case')}: ${reason}`, width),
            ...this.namesOf(group),
          ]),
        ...(more > 0 ? [`… and ${plural(more, 'more reason')} in the report`] : []),
      ];
    };
    const uncovered = board.stress ? uncoveredRules(board.stress) : [];
    return [
      ...section('Skipped', byReason('skip')),
      ...section(
        'Not tested',
        describeAvoided(board.avoidedBugs ?? []).flatMap((line) => wrap(line, width)),
      ),
      ...section('Failures by cause', this.causesOn(board)),
      ...section(
        'Incidents',
        (board.incidents ?? []).flatMap((incident) => [
          ...wrap(describeIncident(incident), width),
          ...(incident.replay === undefined ? [] : [`  ${colour.dim('Replay')} ${oneLine(incident.replay)}`]),
        ]),
      ),
      ...section('Lost to a bench fault', byReason('error')),
      ...section('Stress', [
        ...(board.stress ? wrap(describeStress(board.stress), width) : []),
        ...(uncovered.length > 0
          ? wrap(`No case exercised these rules: ${listSome(uncovered, 12)}`, width)
          : []),
      ]),
      ...section(
        'Measured but not judged',
        board.behaviours?.flatMap(({ question, observed }) => [
          ...wrap(question, width).map((line) => colour.dim(line)),
          ...indent(wrap(observed, width - 2)),
        ]) ?? [],
      ),
      ...section(
        'Farm',
        board.members?.flatMap((member) => wrap(describeMember(member, board), width)) ?? [],
      ),
      ...section('Bench fault', board.fault === undefined ? [] : wrap(board.fault, width)),
    ];
  }
}

function title(info: BoardInfo): string {
  const kind = info.name === info.board ? describeKind(info) : `${info.board}, ${describeKind(info)}`;
  return oneLine(`${info.name} (${kind})`);
}

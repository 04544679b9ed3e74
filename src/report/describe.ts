import type {
  BoardInfo,
  BoardResult,
  CaseResult,
  AvoidedBug,
  Measurement,
  StressSummary,
} from '../result/results.js';
import { describeMoment } from './registers.js';
import { generatorOf } from '../result/stress-summary.js';
import { describeEvent } from '../sequence/trace-text.js';
import type { Trace } from '../sequence/trace.js';
import { shellCommand } from '../support/shell.js';
import { formatCount, hex, plural } from '../support/text.js';

/** Every output says this of every board. */
export function describeKind({ virtual, identified, defects = [] }: BoardInfo): string {
  if (!virtual) return identified === false ? 'not identified' : 'hardware';
  return defects.length > 0 ? `virtual board with defect ${defects.join(', ')}` : 'virtual board';
}

/** What is known about a board, as labels and values. */
export function boardFacts(info: BoardInfo): [string, string][] {
  const { chip, probe, image, kernel, agent, stress } = info;
  const unflashed =
    info.link === 'swd' ? 'run from RAM over SWD, with the flash untouched' : 'already on the chip';
  const place = image?.flashed ? 'flashed' : unflashed;
  return knownFacts([
    ['board', `${info.board} (${describeKind(info)})`],
    ['worker', info.worker],
    ['chip', chip && `${chip.name}, CPUID ${hex(chip.cpuid)}, IDCODE ${hex(chip.idcode)}`],
    ['probe', probe && `${[probe.kind, probe.serial].join(' ').trim()}, OpenOCD ${probe.openocd}`],
    ['image', image && `${image.file}, ${place}`],
    ['sha256', image?.sha256],
    ['kernel', kernel && `NuttX ${kernel.version}, masking with ${kernel.masking.toUpperCase()}`],
    ['agent', agent && `${agent.port}, protocol ${agent.protocol}`],
    ['seed', stress && `${stress.seed}, with version ${generatorOf(stress)} of the generator`],
    ['not tested', info.avoidedBugs && describeAvoided(info.avoidedBugs).join(' ')],
  ]);
}

export function describeAvoided(bugs: readonly AvoidedBug[]): string[] {
  const open = bugs.filter(({ open }) => open);
  const advice = 'To test for them, use "run open-bugs" or "stress --open-bugs".';
  return [
    ...(open.length > 0
      ? [`NuttX has no fix yet for the bugs below, so cases that can trigger them were left out. ${advice}`]
      : []),
    ...open.map(({ summary }) => `- ${summary}`),
    ...bugs
      .filter(({ open }) => !open)
      .map(
        ({ commit, summary }) =>
          `A known bug failed several cases, so later cases that can trigger it were left out. ${commit ? `Commit ${commit} fixes it.` : summary}`,
      ),
  ];
}

export function knownFacts(facts: [string, string | undefined][]): [string, string][] {
  return facts.filter((fact): fact is [string, string] => fact[1] !== undefined);
}

export function describeMember(member: BoardInfo, board: BoardResult): string {
  const ran = member.stress?.ran ?? board.cases.filter(({ ranOn }) => ranOn === member.name).length;
  const fault = member.fault === undefined ? '' : `, and was then taken out: ${member.fault}`;
  return `${member.name} (${describeKind(member)}) ran ${plural(ran, 'case')}${fault}`;
}

export function caseTitle({ suite, name }: Pick<CaseResult, 'suite' | 'name'>): string {
  return `${suite} › ${name}`;
}

/** Why a case did not pass, in one sentence. */
export function whyNot(result: CaseResult): string {
  return result.difference?.summary ?? result.message ?? 'The board did not do what the model predicts.';
}

/** What happened to a case; nothing for a plain pass. */
export function sentencesOf(result: CaseResult): string[] {
  const wentWrong = result.status === 'fail' || result.status === 'error';
  const sentences = new Set(wentWrong ? [whyNot(result), result.message] : [result.message]);
  return [...sentences].filter((sentence) => sentence !== undefined);
}

/** The step at which the board left the prediction. */
export function stepBehind({ difference, reasons }: CaseResult): string | undefined {
  return difference && reasons?.at(difference.index)?.step;
}

/** The rules that decide what should have happened there. */
export function rulesBehind({ difference, reasons = [] }: CaseResult): string[] {
  if (!difference) return [];
  const { index, rules } = difference;
  return rules.length > 0 ? rules : reasons.slice(index, index + 1).map(({ text }) => text);
}

export function describeAttempts({ attempts = [] }: CaseResult): string[] {
  return attempts.map(
    ({ status, message }, index) => `${index + 1}: ${status}${message ? `. ${message}` : ''}`,
  );
}

/** The order of things in few words, with each handler's events in brackets: `mark 1 → svcall[systick[]] → end`. */
export function sketchTrace(trace: Trace): string {
  const words = trace.map((event) => {
    if (event.event === 'enter') return `${event.exception}[`;
    if (event.event === 'exit') return ']';
    if (event.event !== 'end') return describeEvent(event);
    return event.counter === undefined ? 'end' : `end, counter=${event.counter}`;
  });
  return words.join(' → ').replace(/(?<=\[) → | → (?=\])/g, '');
}

function describeTrace(trace: Trace): string {
  return trace.map(describeEvent).join(' → ');
}

/** What the agent had recorded in RAM at each reading, where the link told another story. */
export function describeTracesInRam({ registers = [], observed }: CaseResult): string[] {
  return registers.flatMap(({ moment, traceInRam = [] }) => {
    const text = describeTrace(traceInRam);
    // Halts are the host's addition to a trace.
    const reported = describeTrace(observed.filter(({ event }) => event !== 'halt'));
    return reported.startsWith(text) ? [] : [`The agent's trace ${describeMoment(moment)} was: ${text}`];
  });
}

export function uncoveredRules({ ruleCoverage }: StressSummary): string[] {
  return Object.keys(ruleCoverage).filter((rule) => ruleCoverage[rule] === 0);
}

export function describeStress(stress: StressSummary): string {
  const rules = Object.keys(stress.ruleCoverage).length;
  const covered = rules - uncoveredRules(stress).length;
  return (
    `seed ${stress.seed}: ${formatCount(stress.passed)} of ${plural(stress.ran, 'generated case')} passed. ` +
    `They exercised ${covered} of the model's ${plural(rules, 'rule')}, and ${plural(stress.transitions, 'pair')} of consecutive rules.` +
    (stress.kernelExecutions
      ? ` Counting each run of a race, cases went through the kernel ${plural(stress.kernelExecutions, 'time')}.`
      : '')
  );
}

export interface Spread {
  min: number;
  median: number;
  max: number;
  samples: number;
}

export function spreadOf({ histogram }: Measurement): Spread | undefined {
  const bins = histogram.filter(({ count }) => count > 0).sort((a, b) => a.cycles - b.cycles);
  const samples = bins.reduce((sum, { count }) => sum + count, 0);
  let seen = 0;
  const middle = bins.find(({ count }) => (seen += count) * 2 >= samples);
  return middle && { min: bins[0].cycles, median: middle.cycles, max: bins[bins.length - 1].cycles, samples };
}

export function cycleUnit(virtual: boolean): string {
  return virtual ? 'nominal cycles' : 'cycles';
}

export function describeSpread(measurement: Measurement, virtual: boolean): string {
  const spread = spreadOf(measurement);
  if (!spread) return 'no samples';
  const { min, median, max, samples } = spread;
  return `median ${median} ${cycleUnit(virtual)} (${min} to ${max}, ${plural(samples, 'sample')})`;
}

export function describeCommand(command: readonly string[]): string {
  return shellCommand(['vectorcatch', ...command]);
}

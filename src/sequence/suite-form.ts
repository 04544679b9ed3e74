import { COLLECTION_STYLE, type Document, dump, type MappingNode, visit } from 'js-yaml';
import { hex } from '../support/text.js';
import type { Case } from './case.js';
import { isSignal, isThread, type Owner, programsOf } from './programs.js';
import { formatStep } from './step-syntax.js';

/** A case as it is written in a suite. */
export function toSuiteForm(testCase: Case): Record<string, unknown> {
  const { name, description, masking, layout, fpu, race, priorities, inheritance, entry, threads } = testCase;
  const programs = programsOf(testCase).map(([owner, steps]) => [owner, steps.map(formatStep)] as const);
  const { thread, worker, ...others } = Object.fromEntries(programs);
  const group = (belongs: (owner: Owner) => boolean): object | undefined => {
    const members = programs.filter(([owner]) => belongs(owner));
    return members.length > 0 ? Object.fromEntries(members) : undefined;
  };
  const threadForms = Object.entries(threads ?? {}).map(
    ([owner, { priority }]) => [owner, { priority, steps: others[owner] }] as const,
  );
  // A case whose scheduler steps have been shrunk away must stay a scheduler case.
  const needsThreads = threadForms.length > 0 || (threads ?? testCase.signals) !== undefined;
  const form = {
    ...{ name, description, masking, layout, fpu, catch: testCase.catch, debugger: testCase.debugger },
    ...{ inheritance, locks: testCase.locks, entry, race: race && withoutUndefined(race) },
    priorities: Object.keys(priorities).length > 0 ? priorities : undefined,
    thread,
    worker,
    threads: needsThreads ? Object.fromEntries(threadForms) : undefined,
    signals: group(isSignal),
    handlers: group((owner) => !isSignal(owner) && !isThread(owner)),
  };
  return withoutUndefined(form);
}

function withoutUndefined(form: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(form).filter(([, value]) => value !== undefined));
}

/** The text of a suite file that holds these cases. */
export function formatSuite(name: string, cases: readonly Case[]): string {
  return formatYaml({ name, cases: cases.map(toSuiteForm) });
}

/** A suite or a case as people write it: each list of steps on one line, and priorities in hex. */
export function formatYaml(form: Record<string, unknown>): string {
  return dump(form, { lineWidth: -1, noRefs: true, transform: restyle });
}

function restyle(documents: Document[]): void {
  visit(documents, (node) => {
    if (node.kind === 'sequence' && node.items.every(({ kind }) => kind === 'scalar'))
      node.style = COLLECTION_STYLE.FLOW;
    if (node.kind !== 'mapping') return;
    for (const { key, value } of node.items) {
      if (key.kind === 'scalar' && key.value === 'priorities' && value.kind === 'mapping') inHex(value);
    }
  });
}

function inHex(priorities: MappingNode): void {
  priorities.style = COLLECTION_STYLE.FLOW;
  for (const { value } of priorities.items)
    if (value.kind === 'scalar') value.value = hex(Number(value.value), 2);
}

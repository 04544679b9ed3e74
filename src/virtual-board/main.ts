// The virtual board's process. It writes JSON lines to standard output, takes commands as JSON lines on
// standard input, and ends when that closes.
import { writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { UnmodelledError } from './core/index.js';
import { DEFECTS } from './defects.js';
import type { FaultRequest } from './faults.js';
import { type BoardOptions, Refusal, parseOptions } from './options.js';
import { Rig } from './rig.js';
import { Pty, SocatMissing } from './line/pty.js';

const EXIT = { STOPPED: 0, FAILED: 1, REFUSED: 2 };

function say(event: string, details: object = {}): void {
  try {
    writeSync(1, `${JSON.stringify({ event, ...details })}\n`);
  } catch {
    process.exit(EXIT.STOPPED); // Nobody is listening any more.
  }
}

function refuse(refusal: Refusal): void {
  say('refused', { reason: refusal.message, ...refusal.near });
}

function fail(error: Error): never {
  if (error instanceof Refusal) refuse(error);
  else if (error instanceof SocatMissing) say('no-socat');
  else say('failure', { reason: error instanceof UnmodelledError ? error.message : error.stack });
  process.exit(error instanceof Refusal ? EXIT.REFUSED : EXIT.FAILED);
}

function parseCommand(line: string): { power?: unknown; inject?: unknown; count?: unknown } {
  try {
    return { ...(JSON.parse(line) as object) };
  } catch {
    return {};
  }
}

/** Gives what the answer holds besides its event. */
async function obey(rig: Rig, line: string): Promise<object | undefined> {
  const { power, inject, count } = parseCommand(line);
  if (count === true) return rig.counts;
  if (typeof power === 'boolean') await rig.setPower(power);
  else if (typeof inject === 'object' && inject !== null) rig.inject(inject as FaultRequest);
  else
    throw new Refusal(
      'A command is {"power":true}, {"power":false}, {"count":true} or {"inject":{"kind":…}}.',
    );
  return undefined;
}

async function serve(options: BoardOptions): Promise<never> {
  const pty = new Pty();
  const rig = new Rig(options, pty);
  process.on('exit', () => {
    pty.unplug();
    rig.save();
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(EXIT.STOPPED));
  say('ready', await rig.start());
  for await (const line of createInterface({ input: process.stdin })) {
    try {
      say('done', await obey(rig, line));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refuse(error);
    }
  }
  process.exit(EXIT.STOPPED);
}

process.on('uncaughtException', fail);
const options = parseOptions(process.argv.slice(2));
if (options === 'list-defects') say('defects', { defects: DEFECTS });
else await serve(options);

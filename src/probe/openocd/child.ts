import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { messageOf } from '../../support/errors.js';
import { REPLY_MARK } from './tcl.js';

const KEPT_LOG_LINES = 100;

// The read ends when we do, however that happens. A hung OpenOCD outlives SIGTERM, so SIGKILL follows.
const GUARD = `read -r finished && exit; kill -s TERM -- "$1"
for try in 1 2 3 4 5 6 7 8 9 10; do kill -s 0 -- "$1" || exit; sleep 0.1; done; kill -s KILL -- "$1"`;

/** An OpenOCD process that cannot outlive this one. */
export class OpenOcdChild {
  /** The Tcl port once it listens, or nothing if it ended first. */
  readonly port: Promise<number | undefined>;
  /** How it ended, such as SIGKILL or status 1. */
  readonly ended: Promise<string>;
  private readonly process: ChildProcess;
  private readonly lines: string[] = [];
  private loggedAt = performance.now();

  constructor(program: string, script: string, onLog?: (line: string) => void) {
    // Detached, it does not see Ctrl-C and can still tidy the board up. Windows ends attached children with us.
    const isWindows = process.platform === 'win32';
    const child = spawn(program, ['-c', script], {
      detached: !isWindows,
      windowsHide: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.process = child;
    const dismissGuard = isWindows || child.pid === undefined ? undefined : guard(child.pid);
    child.on('error', (error) => this.lines.push(`Error: ${messageOf(error)}`));
    this.ended = new Promise<string>((resolve) => {
      child.once('close', (status, signal) => resolve(signal ?? `status ${status}`));
    }).finally(dismissGuard);
    this.port = new Promise((resolve) => {
      const onLine = (line: string): void => {
        if (line.includes(REPLY_MARK) || line.trim() === '') return;
        if (this.lines.push(line) > KEPT_LOG_LINES) this.lines.shift();
        this.loggedAt = performance.now();
        onLog?.(line);
        const port = /Listening on port (\d+) for tcl connections/.exec(line)?.[1];
        if (port) resolve(Number(port));
      };
      for (const input of [child.stdout, child.stderr]) createInterface({ input }).on('line', onLine);
      child.once('close', () => resolve(undefined));
    });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** How long ago it last logged a line. */
  get silentMs(): number {
    return performance.now() - this.loggedAt;
  }

  /** Its latest log lines. */
  get log(): string {
    return this.lines.join('\n');
  }

  /** Gives it some time to end by itself, and resolves once it is really gone. */
  async stop(graceMs = 0): Promise<void> {
    const timer = setTimeout(() => this.kill(), graceMs);
    await this.ended;
    clearTimeout(timer);
  }

  private kill(): void {
    try {
      // The whole group, as the program may be a wrapper script.
      if (this.pid !== undefined) process.kill(-this.pid, 'SIGKILL');
    } catch {
      this.process.kill('SIGKILL');
    }
  }
}

/** Starts a shell that ends a process group once we are gone, and returns the way to call it off. */
function guard(group: number): () => Promise<unknown> {
  const shell = spawn('/bin/sh', ['-c', GUARD, 'vectorcatch-guard', `-${group}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const closed = once(shell, 'close').catch(() => undefined);
  shell.stdin.on('error', () => undefined); // It has ended already.
  return () => {
    shell.stdin.end('\n');
    return closed;
  };
}

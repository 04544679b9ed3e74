import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, constants, ftruncateSync, openSync, readFileSync, writeSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchFault, codeOf } from '../support/errors.js';

export interface Lock {
  release(): void;
}

/** A lock that the kernel keeps, so that it ends with its holder however that ends, and leaves nothing stale. */
interface Mechanism {
  /** Gives nothing if another holds it. */
  take(name: string, holder: string): Promise<Lock | undefined>;
  holder(name: string): Promise<string>;
}

const RETRY_MS = 100;
const ASK_DEADLINE_MS = 1000;
const MAX_HOLDER_LENGTH = 200;

/** A socket name outside the file system: abstract on Linux, a pipe on Windows. Its holder says who it is. */
function socketLock(prefix: string): Mechanism {
  return {
    async take(name, holder) {
      const server = createServer((socket) =>
        socket
          .on('error', () => undefined)
          .end(holder)
          .unref(),
      ).unref();
      try {
        await once(server.listen({ path: prefix + name, exclusive: true }), 'listening');
        return { release: () => void server.close() };
      } catch (error) {
        if (codeOf(error) === 'EADDRINUSE') return undefined;
        throw error;
      }
    },
    async holder(name) {
      const socket = connect(prefix + name).setEncoding('utf8');
      const answer = once(socket, 'data', { signal: AbortSignal.timeout(ASK_DEADLINE_MS) });
      return answer.then(([text]) => String(text)).finally(() => socket.destroy());
    },
  };
}

/** macOS and the BSDs lock a file as they open it. It is in /tmp, as TMPDIR differs from user to user. */
const O_EXLOCK = 0x20;
const fileLock: Mechanism = {
  take(name, holder) {
    const umask = process.umask(0); // Other users share the bench.
    try {
      const file = openSync(
        `/tmp/${name}`,
        constants.O_RDWR | constants.O_CREAT | constants.O_NONBLOCK | constants.O_NOFOLLOW | O_EXLOCK,
      );
      ftruncateSync(file);
      writeSync(file, holder);
      return Promise.resolve({ release: () => closeSync(file) });
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') return Promise.resolve(undefined);
      throw error;
    } finally {
      process.umask(umask);
    }
  },
  holder: (name) => Promise.resolve(readFileSync(`/tmp/${name}`, 'utf8')),
};

const MECHANISMS: Partial<Record<NodeJS.Platform, Mechanism>> = {
  linux: socketLock('\0'),
  win32: socketLock('\\\\.\\pipe\\'),
};

/** Locks a resource against every process on this host, this one too. `what` names it to the user. */
export async function acquireLock(
  resource: string,
  what: string,
  { waitMs = 0, signal }: { waitMs?: number; signal?: AbortSignal } = {},
): Promise<Lock> {
  const mechanism = MECHANISMS[process.platform] ?? fileLock;
  const name = `vectorcatch-${createHash('sha256').update(resource).digest('hex').slice(0, 24)}.lock`;
  const deadline = performance.now() + waitMs;
  for (;;) {
    const lock = await mechanism.take(name, describeSelf());
    if (lock) return releasedOnce(lock);
    if (performance.now() >= deadline) break;
    await sleep(RETRY_MS, undefined, { signal });
  }
  const holder = await mechanism.holder(name).catch(() => '');
  throw new BenchFault(`${what} is in use by ${holder.slice(0, MAX_HOLDER_LENGTH) || 'another process'}.`, {
    code: 'board-in-use',
    advice: 'Wait for it with --wait, or end that process, which releases the lock.',
    permanent: true,
  });
}

function releasedOnce(lock: Lock): Lock {
  let isHeld = true;
  return {
    release() {
      if (isHeld) lock.release();
      isHeld = false;
    },
  };
}

/** Not the command line, which may hold a password. */
function describeSelf(): string {
  const user = process.env.USER ?? process.env.USERNAME;
  return `process ${process.pid}${user ? ` of ${user}` : ''}, since ${new Date().toISOString()}`;
}

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Output that nobody reads is lost beyond this, as it is in a USB-serial adapter. */
const MAX_BACKLOG = 256 * 1024;

export class SocatMissing extends Error {
  override name = 'SocatMissing';
}

/** The host's serial port. socat holds the pty, and ends by itself when this process does. */
export class Pty {
  onInput: (bytes: Buffer) => void = () => undefined;
  private readonly name = `vectorcatch-tty-${process.pid}-${Math.random().toString(36).slice(2)}`;
  readonly path = join(tmpdir(), this.name);
  private socat: ChildProcessWithoutNullStreams | undefined;

  /** Creates a new pty behind the same link. */
  async plugIn(): Promise<void> {
    if (this.socat) return;
    // socat runs in the link's folder, since its address syntax cannot take every path.
    const address = `pty,rawer,nonblock,link=${this.name}`;
    const socat = spawn('socat', ['-d', '-d', '-t0', 'stdio', address], { cwd: tmpdir() });
    this.socat = socat;
    socat.stdin.on('error', () => undefined); // Bytes for an unplugged port go nowhere.
    socat.stdout.on('data', (bytes: Buffer) => this.socat === socat && this.onInput(bytes));
    let log = '';
    const ready = new Promise<'ready'>((resolve) => {
      socat.stderr.on('data', (text) => {
        log = (log + String(text)).slice(-2000);
        if (log.includes('starting data transfer loop')) resolve('ready');
      });
    });
    const outcome = await Promise.race([ready, once(socat, 'close')]).catch(
      (error: NodeJS.ErrnoException) => {
        throw error.code === 'ENOENT' ? new SocatMissing() : error;
      },
    );
    if (outcome !== 'ready' && this.socat === socat) throw new Error(`socat could not make a pty. ${log}`);
  }

  unplug(): void {
    this.socat?.kill('SIGKILL');
    this.socat = undefined;
    rmSync(this.path, { force: true });
  }

  write(bytes: Buffer): void {
    if (this.socat && this.socat.stdin.writableLength < MAX_BACKLOG) this.socat.stdin.write(bytes);
  }
}

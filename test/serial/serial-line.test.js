import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { openSerialLine } from '../../dist/serial/serial-line.js';

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const baud = 115200;

async function echoOf(line, bytes) {
  let heard = Buffer.alloc(0);
  const whole = new Promise((resolve) => {
    line.onData((chunk) => (heard = Buffer.concat([heard, chunk])).length >= bytes.length && resolve(heard));
  });
  await line.write(bytes);
  return whole;
}

describe('openSerialLine', () => {
  let folder, path, socat;
  const plugIn = () => (socat = spawn('socat', [`pty,rawer,link=${path}`, 'pipe']));
  beforeEach(() => (path = join((folder = mkdtempSync(join(tmpdir(), 'vectorcatch-line-'))), 'tty')));
  afterEach(() => {
    socat?.kill();
    rmSync(folder, { recursive: true, force: true });
  });

  it('waits for a port to appear, carries every byte, and notices when it goes', async () => {
    const opening = openSerialLine({ path, baud, waitMs: 30_000 });
    await sleep(150);
    plugIn();
    const line = await opening;
    assert.deepEqual(await echoOf(line, EVERY_BYTE), EVERY_BYTE);
    socat.kill();
    await new Promise((resolve) => line.onClose(resolve));
    await assert.rejects(line.write(EVERY_BYTE), { name: 'BenchFault', message: /has closed/ });
  });

  it('gives up on a missing port', async () => {
    await assert.rejects(openSerialLine({ path, baud, waitMs: 150 }), {
      message: /is not there.*cable/,
      permanent: false,
    });
  });

  it('names ModemManager for a busy port, and gets the port once it is free', async () => {
    plugIn();
    const holder = await openSerialLine({ path, baud, waitMs: 30_000 });
    await assert.rejects(openSerialLine({ path, baud, waitMs: 150 }), /is in use.*ID_MM_DEVICE_IGNORE/);
    const opening = openSerialLine({ path, baud });
    await holder.close();
    await (await opening).close();
  });

  it('names the group for a port that the user may not open, and does not retry', async () => {
    writeFileSync(path, '', { mode: 0 });
    chmodSync(folder, 0o755);
    // Root may open anything, so the child gives that up once it has loaded its modules.
    const script = `
      const { openSerialLine } = await import(${JSON.stringify(import.meta.resolve('../../dist/serial/serial-line.js'))});
      await openSerialLine({ path: process.argv[1], baud: 9600, waitMs: 0 }).catch(() => undefined);
      if (process.getuid() === 0) process.setuid(65534);
      await openSerialLine({ path: process.argv[1], baud: 9600 }).catch((fault) => console.log(fault.permanent, fault.message));`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--input-type=module',
      '-e',
      script,
      path,
    ]);
    assert.match(stdout, /^true .*dialout.*udev/);
  });

  it('reaches a port over TCP, and says so when nothing listens', async () => {
    const server = createServer((socket) => socket.pipe(socket)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const address = `tcp://127.0.0.1:${server.address().port}`;
    const line = await openSerialLine({ path: address, baud });
    assert.deepEqual(await echoOf(line, EVERY_BYTE), EVERY_BYTE);
    await line.close();
    await once(server.close(), 'close');
    await assert.rejects(openSerialLine({ path: address, baud, waitMs: 0 }), /cannot be reached.*ser2net/);
    await assert.rejects(openSerialLine({ path: 'tcp://127.0.0.1', baud }), { name: 'InputError' });
  });
});

import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { loadBoard } from '../../dist/board/board.js';
import { locateOpenOcd, Probe } from '../../dist/probe/index.js';
import { OpenOcdChild } from '../../dist/probe/openocd/child.js';
import { startupScript } from '../../dist/probe/openocd/config.js';
import { TclClient } from '../../dist/probe/openocd/tcl-client.js';
import { cli, projectFile, scratchFile, scratchFolder } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { processFamily } from '../support/processes.js';
import { call, faults, program, withBench } from './bench.js';

const DISCOVERY = 'stm32f4discovery';

/** A process that has ended may stay listed as a zombie, where nothing reaps orphans. */
function isGone(pid) {
  const listing = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'stat='], { encoding: 'utf8' });
  return !new RegExp(`^\\s*${pid}\\s+[^Z\\s]`, 'm').test(listing);
}

function script(name, body) {
  const file = scratchFile(name, `#!/bin/sh\n${body}\n`);
  chmodSync(file, 0o755);
  return file;
}

describe('bench faults at the probe', () => {
  for (const kind of ['stlink', 'stlink-hla']) {
    it(`${kind}: names both IDCODEs of a clone, and takes an override`, () =>
      withBench('nucleo-f103rb', ['clone-idcode'], async ({ board, open }) => {
        assert.ok(
          (await faults(open({ kind }), /0x2ba01477, where 0x1ba01477.*--idcode 0x2ba01477/)).permanent,
        );
        const probe = await open({ kind, board: { ...board, idcode: 0x2ba01477 } });
        assert.equal(probe.identity.idcode, 0x2ba01477);
      }));
  }

  it("refuses another board's chip", () =>
    withBench('nucleo-f401re', [], async ({ open }) => {
      await faults(open({ board: loadBoard(DISCOVERY) }), /connected to an stm32f401, but .* stm32f407/);
      await faults(open({ board: loadBoard('lpc4357-evb') }), /connected to an stm32f401/);
    }));

  it('refuses an LPC43xx that is taken for another chip', () =>
    withBench('lpc4330-xplorer', [], async ({ open }) => {
      for (const name of [DISCOVERY, 'lpc4357-evb'])
        await faults(open({ board: loadBoard(name) }), /to an lpc4310\/4320\/4330/);
    }));

  const lasting = [
    [DISCOVERY, 'low-voltage', /too low a target voltage.*power/],
    [DISCOVERY, 'no-target', /cannot connect to the chip.*power.*SWDIO/],
    [DISCOVERY, 'read-protected', /protected.*never unlocks/],
    ['nucleo-f103rb', 'read-protected', /protected.*never unlocks/],
  ];
  for (const [board, defect, message] of lasting) {
    it(`${defect} on ${board}: exits 3 with the fix, and leaves no process`, async () => {
      const { env, members } = processFamily();
      const { status, stderr } = await cli(['flash', '--board', board, '--virtual', '--defect', defect], {
        env,
      });
      assert.deepEqual([status, members()], [3, []]);
      assert.match(stderr, message);
    });
  }

  for (const defect of ['swd-remapped', 'debug-lost-in-sleep']) {
    it(`${defect}: connects under reset, but only when it may`, () =>
      withBench(DISCOVERY, [defect], async ({ board, open }) => {
        await faults(open(), /cannot connect to the chip.*NRST/);
        const probe = await open({ mayReset: true });
        assert.ok(probe.connectedUnderReset);
        assert.equal(await probe.flash(program(board)), true);
      }));
  }

  it('does not trust the zeros of a chip that has gone to sleep', () =>
    withBench(DISCOVERY, ['debug-lost-in-sleep'], async ({ twin, open }) => {
      const probe = await open({ mayReset: true });
      await probe.writeWord(0xe0042004, 0);
      await probe.resume();
      await twin.inject({ kind: 'board-reset' });
      await eventually(async () => (await probe.readWord(0xe000ed00)) === 0);
      await faults(probe.snapshot(), /CPUID reads as 0x00000000/);
      await faults(probe.poll(), /CPUID reads as 0x00000000/);
    }));

  it("stops the old firmware's watchdog on an LPC43xx, and programs an image that boots alone", () =>
    withBench('lpc4357-evb', [], async ({ board, open }) => {
      const [probe, image] = [await open(), program(board)];
      const [MOD, TC, FEED] = [0x40080000, 0x40080004, 0x40080008];
      for (const write of [
        [TC, 0xffffff],
        [MOD, 1],
        [FEED, 0xaa],
        [FEED, 0x55],
      ])
        await probe.writeWord(...write);
      await probe.reset({ kind: 'vectreset' });
      assert.equal(await probe.readWord(MOD), 1);
      await probe.flash(image);
      assert.equal(await probe.readWord(MOD), 0);
      await probe.reset({ kind: 'srst', haltingDebug: false });
      await call(probe, image, 'idle');
    }));

  it('finds bad RAM under an image that it loads there', () =>
    withBench('nucleo-f103rb', ['bad-ram'], async ({ board, open }) => {
      const image = program(board, { origin: 0x20003800, extra: '.space 2048, 0xff' });
      await faults((await open()).start(image), /RAM at 0x20003d24 reads 0xdf/);
    }));

  it('gives up on a probe that is silent from the start', () =>
    withBench(DISCOVERY, ['silent-probe'], ({ open }) =>
      faults(open({ patienceMs: 300 }), /no answer.*Unplug/),
    ));

  it('ends OpenOCD when its probe falls silent', () =>
    withBench(DISCOVERY, [], async ({ twin, open }) => {
      const probe = await open();
      await twin.inject({ kind: 'probe-silent', until: 'reconnect' });
      const polled = faults(probe.poll(), /ended unexpectedly|closed/);
      await probe.close();
      await polled;
      assert.ok(isGone(probe.pid));
    }));

  it('tells a probe that is unplugged while flashing from a bad flash', () =>
    withBench(DISCOVERY, [], async ({ board, twin, open }) => {
      const probe = await open();
      await twin.inject({ kind: 'probe-unplugged', after: { probeRequests: 250 } });
      await faults(probe.flash(program(board)), /connection to the stlink probe was lost.*Unplug/);
    }));

  it('notices that OpenOCD was killed', () =>
    withBench(DISCOVERY, [], async ({ open }) => {
      const probe = await open();
      process.kill(probe.pid, 'SIGKILL');
      await faults(probe.snapshot(), /OpenOCD ended unexpectedly, with SIGKILL/);
    }));

  it('still puts the board back after an abort', () =>
    withBench(DISCOVERY, [], async ({ open }) => {
      const controller = new AbortController();
      const probe = await open({ signal: controller.signal });
      await probe.armCatch(0x400);
      controller.abort();
      await assert.rejects(probe.poll(), { name: 'AbortError' });
      await probe.close();
      assert.equal((await open()).found.demcr, 0);
    }));

  for (const isSilent of [false, true]) {
    it(`leaves no OpenOCD after SIGKILL, ${isSilent ? 'not even a hung one' : 'and no catch armed'}`, () =>
      withBench(DISCOVERY, [], async ({ twin, open }) => {
        const holder = spawn(process.execPath, [projectFile('test/probe/hold-probe.js'), twin.stlinkPort]);
        const pid = Number((await once(holder.stdout, 'data'))[0]);
        assert.ok(!isGone(pid));
        if (isSilent) await twin.inject({ kind: 'probe-silent', until: 'reconnect' });
        holder.kill('SIGKILL');
        await eventually(() => isGone(pid));
        if (!isSilent) assert.equal((await open()).found.demcr, 0);
      }));
  }

  it('flashes from a temporary folder with any name', () =>
    withBench(DISCOVERY, [], async ({ board, open }) => {
      const [probe, image, { TMPDIR = '' }] = [await open(), program(board), process.env];
      process.env.TMPDIR = join(scratchFolder(), 'a {b [exit] $c "é');
      mkdirSync(process.env.TMPDIR);
      assert.equal(await probe.flash(image).finally(() => (process.env.TMPDIR = TMPDIR)), true);
    }));
});

describe('starting OpenOCD', () => {
  const board = loadBoard('lpc4330-xplorer');

  it('gets as far as looking for each kind of probe', async () => {
    for (const kind of ['stlink', 'stlink-hla', 'cmsis-dap', 'jlink', 'ftdi']) {
      const interfaceFile = kind === 'ftdi' ? 'interface/ftdi/kt-link.cfg' : undefined;
      const adapter = { kind, serial: '999999999', usbLocation: '99-9', speedKhz: 300, interfaceFile };
      await faults(Probe.open({ board, adapter, patienceMs: 30_000 }), /cannot find the \S+ probe 999999999/);
    }
  });

  it('explains what only real USB makes OpenOCD say', async () => {
    const examples = [
      [
        'libusb_open() failed with LIBUSB_ERROR_ACCESS\nError: open failed',
        /no permission.*udev rules/,
        true,
      ],
      ['libusb_claim_interface() failed with LIBUSB_ERROR_BUSY', /Another program holds/, false],
      ['ST-Link version does not support DAP direct transport', /V2J24.*stlink-hla/, true],
      ['SWD mode is active but SWD_EN signal is not defined', /for JTAG, not for SWD.*--interface/, true],
      ['something new', /cannot open .* "something new"/, false],
    ];
    for (const [words, pattern, permanent] of examples) {
      const openocd = script('openocd', `echo 'Error: ${words}' >&2; exit 1`);
      const fault = await faults(Probe.open({ board, openocd, adapter: { kind: 'stlink' } }), pattern);
      assert.equal(fault.permanent, permanent);
    }
  });

  it('gives the true cause when a probe that is on USB is not found', async () => {
    const open = (kind, usb) =>
      Probe.open({ board, adapter: { kind, serial: '999999999', usb }, patienceMs: 30_000 });
    const stlink = { vendorId: 0x0483, product: 'STLINK' };
    await faults(
      open('stlink', { ...stlink, productId: 0x37ff }),
      /OpenOCD is older than.*0x37ff.*newer OpenOCD/,
    );
    await faults(open('stlink-hla', { ...stlink, productId: 0x37ff }), /OpenOCD is older than/);
    await faults(open('stlink', { ...stlink, productId: 0x374b }), /though it was seen on USB/);

    const cmsisDap = { vendorId: 0x2e8a, productId: 0x000c, product: 'Debug Probe' };
    await faults(
      open('cmsis-dap', { ...cmsisDap, node: join(scratchFolder(), 'gone') }),
      /Check its USB cable/,
    );
    // Not even root may write to this.
    await faults(open('cmsis-dap', { ...cmsisDap, node: '/proc/sys/kernel/ostype' }), /no permission.*udev/);
  });

  it("gives a Tigard the signal for SWD that OpenOCD's file lacks", () => {
    const adapter = {
      kind: 'ftdi',
      interfaceFile: 'interface/ftdi/tigard.cfg',
      usb: { product: 'Tigard V1.0' },
    };
    const definesSignal = (interfaceFile) => {
      const script = startupScript({ ...adapter, interfaceFile }, { file: board.chip.openocdTarget });
      const check = script.replace(/init$/, 'ftdi layout_signal COPY -alias SWD_EN; vc_shutdown');
      return spawnSync(locateOpenOcd(), ['-c', check]).status === 0;
    };
    assert.deepEqual([adapter.interfaceFile, 'interface/ftdi/minimodule.cfg'].map(definesSignal), [
      true,
      false,
    ]);
  });

  it('names a debugger that may hold the probe', async () => {
    // Through a shell, as our own children are not suspected.
    const parent = spawn('sh', ['-c', '"$0"; true', script('st-util', 'echo; read line')]);
    await once(parent.stdout, 'data');
    const opening = Probe.open({ board, openocd: script('openocd', 'exit 1'), adapter: { kind: 'stlink' } });
    await faults(opening, /may be held by .*st-util \(process \d+\)/).finally(() => parent.stdin.end());
  });

  it("finds it by a setting, on PATH, or in xPack's folders", () => {
    const HOME = scratchFolder();
    assert.throws(() => locateOpenOcd(undefined, { HOME }), /not installed.*VECTORCATCH_OPENOCD/);
    const [, newest] = ['0.12.0-2.1', '0.12.0-10.1'].map((version) => {
      const folder = join(HOME, '.local/xPacks/@xpack-dev-tools/openocd', version, '.content/bin');
      mkdirSync(folder, { recursive: true });
      symlinkSync(locateOpenOcd(), join(folder, 'openocd'));
      return join(folder, 'openocd');
    });
    assert.equal(locateOpenOcd(undefined, { HOME }), newest);
    assert.notEqual(locateOpenOcd(undefined, { HOME, PATH: process.env.PATH }), newest);
    assert.equal(locateOpenOcd(undefined, { PATH: process.env.PATH, VECTORCATCH_OPENOCD: newest }), newest);
    assert.throws(() => locateOpenOcd(join(HOME, 'none')), /no OpenOCD program at/);
  });
});

describe("the user's own OpenOCD", () => {
  it('is used to flash and run, and is left running with its polling on', () =>
    withBench(DISCOVERY, [], async ({ board, twin, open }) => {
      const theirs = new OpenOcdChild(
        locateOpenOcd(),
        `source [find interface/stlink-dap.cfg]; st-link backend tcp ${twin.stlinkPort}
        transport select dapdirect_swd; source [find target/stm32f4x.cfg]
        tcl_port 0; gdb_port disabled; telnet_port disabled; init`,
      );
      try {
        const attach = { host: '127.0.0.1', port: await theirs.port };
        const [probe, image] = [await open({ attach }), program(board)];
        await probe.flash(image);
        await probe.start(image);
        await call(probe, image, 'lockup');
        assert.equal((await probe.waitForStop(30_000)).state, 'lockup');
        await probe.close();
        const client = new TclClient(attach.host, attach.port);
        assert.match((await client.send('catch poll state; set state')).result, /polling: on/);
        client.close();
      } finally {
        await theirs.stop();
      }
    }));

  it('is a bench fault when that port is silent or closed', async () => {
    const server = createServer((socket) => socket.resume());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const attach = { host: '127.0.0.1', port: server.address().port };
    const options = { board: loadBoard(DISCOVERY), adapter: { kind: 'stlink' }, attach };
    await faults(Probe.open({ ...options, patienceMs: 100 }), /no answer from the OpenOCD at.*Tcl port/);
    await once(server.close(), 'close');
    await faults(Probe.open(options), /cannot be reached.*ECONNREFUSED/);
  });
});

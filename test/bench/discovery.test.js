import assert from 'node:assert/strict';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadBench } from '../../dist/bench/bench-file.js';
import { locateOpenOcd } from '../../dist/probe/index.js';
import { withBench } from '../probe/bench.js';
import { cli, cliJson, projectFile, scratchFile, scratchFolder } from '../support/cli.js';
import { cliWithUsb, nodeWithUsb, NUCLEO, OLD_STLINK, SERIAL_ADAPTER } from './usb.js';

const CLONES = [
  { ...NUCLEO, socket: '4', serial: 'CLONE', ttys: { 2: 'ttyACM5' } },
  { ...NUCLEO, socket: '5', serial: 'CLONE', ttys: { 2: 'ttyACM4' } },
];

/** An OpenOCD whose every ST-Link is this virtual board. All else in its script stays as it is. */
function openOcdFor(twin) {
  const redirect = `s/^if .*adapter serial.*/st-link backend tcp ${twin.stlinkPort}/`;
  const script = `#!/bin/sh\nexec '${locateOpenOcd()}' "$1" \${2:+"$(printf '%s' "$2" | sed '${redirect}')"}\n`;
  const file = scratchFile('openocd', script);
  chmodSync(file, 0o755);
  return file;
}

describe('discovery', () => {
  it('lists each kind of probe with its serial port', async () => {
    const devices = [
      ...[NUCLEO, OLD_STLINK, SERIAL_ADAPTER, ...CLONES],
      { ...NUCLEO, socket: '6', product: 0x3753, serial: '003A00', ttys: { 1: 'ttyACM10', 3: 'ttyACM9' } },
      {
        socket: '7',
        vendor: 0x1fc9,
        product: 0x0090,
        name: 'LPC-LINK2',
        serial: 'IQCYAQ',
        ttys: { 1: 'ttyACM1' },
      },
      { socket: '8', vendor: 0xc251, product: 0xf001, name: 'A CMSIS-DAP probe' },
      {
        socket: '9',
        vendor: 0x1366,
        product: 0x1015,
        name: 'J-Link',
        serial: '000683',
        ttys: { 0: 'ttyACM2' },
      },
      {
        socket: '10',
        vendor: 0x0403,
        product: 0x6010,
        name: 'Dual',
        serial: 'FT1',
        ttys: { 0: 'ttyUSB0', 1: 'ttyUSB1' },
      },
      { socket: '11', vendor: 0x1fc9, product: 0x000c, name: 'LPC' },
      { socket: '12', vendor: 0x046d, product: 0xc077, name: 'Mouse' },
    ];
    const { probes, otherPorts, notes } = JSON.parse(
      (await cliWithUsb(devices, ['probes', '--json'])).stdout,
    );
    assert.deepEqual(
      probes.map(({ kind, serial, port, location }) => [kind, serial, port, location]),
      [
        ['stlink', NUCLEO.serial, '/dev/ttyACM0', '1-1'],
        ['stlink', '57FF72067265575742132067', null, '1-2.4'],
        ['stlink', 'CLONE', '/dev/ttyACM5', '1-4'],
        ['stlink', 'CLONE', '/dev/ttyACM4', '1-5'],
        ['stlink', '003A00', '/dev/ttyACM10', '1-6'],
        ['cmsis-dap', 'IQCYAQ', '/dev/ttyACM1', '1-7'],
        ['cmsis-dap', null, null, '1-8'],
        ['jlink', '000683', '/dev/ttyACM2', '1-9'],
        ['ftdi', 'FT1', '/dev/ttyUSB1', '1-10'],
      ],
    );
    assert.deepEqual(otherPorts, [{ path: '/dev/ttyUSB7', identity: 'usb:A50285BI' }]);
    assert.match(notes.join(), /DFU mode/);
  });

  it('says so without udevadm, and still finds the port', async () => {
    const { status, stdout, stderr } = await cliWithUsb([NUCLEO], ['probes'], { env: { PATH: '/none' } });
    assert.equal(status, 0);
    assert.match(stdout, /ST-Link V2-1 0667.*ttyACM0/);
    assert.match(stderr, /udevadm is not installed/);
  });

  it('prints one JSON document on any host', async () => {
    const { status, json } = await cliJson(['probes']);
    assert.deepEqual([status, Array.isArray(json.probes)], [0, true]);
  });

  it('finds probes and ports by identity, with one lock however they are named', async () => {
    const script = `
      import { UsbAttachment } from ${JSON.stringify(projectFile('dist/bench/usb-attachment.js'))};
      const board = { uart: { tx: 'PA2', rx: 'PA3' } };
      const find = async (probe, port) => {
        const spec = { name: 'b', board, probe: { kind: 'stlink', ...probe }, port };
        const usb = await UsbAttachment.find(spec);
        return [usb.lockName, await usb.portPath(spec)].join(' ');
      };
      const results = await Promise.allSettled([
        find({ serial: '${NUCLEO.serial}' }),
        find({ usbLocation: '1-1', kind: 'jlink', isKindGuessed: true }),
        find({ usbLocation: '1-5' }),
        find({ usbLocation: '1-2.4' }, 'usb:a50285bi'),
        find({ usbLocation: '1-2.4' }),
        find({ serial: 'CLONE' }),
        find({ serial: 'GONE' }),
        find({ kind: 'cmsis-dap', usbLocation: '1-8' }),
      ]);
      console.log(JSON.stringify(results.map(({ value, reason }) => value ?? String(reason))));`;
    const nameless = ['7', '8'].map((socket) => ({ socket, vendor: 0xc251, product: 1, name: 'CMSIS-DAP' }));
    const devices = [NUCLEO, OLD_STLINK, SERIAL_ADAPTER, ...CLONES, ...nameless];
    const results = JSON.parse((await nodeWithUsb(devices, ['--input-type=module', '-e', script])).stdout);
    assert.deepEqual(results.slice(0, 4), [
      `probe ${NUCLEO.serial} /dev/ttyACM0`,
      `probe ${NUCLEO.serial} /dev/ttyACM0`,
      'probe 1-5 /dev/ttyACM4',
      'probe 57FF72067265575742132067 /dev/ttyUSB7',
    ]);
    assert.match(results[4], /InputError.*no serial port.*PA2.*--port: \/dev\/ttyUSB7/);
    assert.match(results[5], /InputError: Several probes fit.*1-4.*1-5.*--usb-location/);
    assert.match(results[6], /BenchFault: No attached probe fits GONE/);
    assert.match(results[7], /InputError: OpenOCD cannot tell the CMSIS-DAP probe at USB 1-8 from/);
  });
});

describe('one board attached', () => {
  it('needs no --board', () =>
    withBench('nucleo-f103rb', [], async ({ twin }) => {
      const env = { VECTORCATCH_OPENOCD: openOcdFor(twin) };
      const args = ['run', 'svcall', '--grep', 'unmasked', '--json', '--port', twin.serialPath];
      const { status, stdout } = await cliWithUsb([NUCLEO], args, { env });
      assert.deepEqual([status, JSON.parse(stdout).boards[0].board], [0, 'nucleo-f103rb']);
    }));

  it('is taken as its bare chip when that fits several boards', () =>
    withBench('lpc4357-evb', [], async ({ twin }) => {
      const { status, stdout } = await cli(['reset', '--stlink-server', twin.stlinkPort]);
      assert.equal(status, 0);
      assert.match(stdout, /^lpc4312\/.*\/4357\/4367 .*was reset/);
    }));

  it("is added by init, which keeps the user's comments and entries", () =>
    withBench('stm32f103-minimum', ['clone-idcode'], async ({ twin }) => {
      const cwd = scratchFolder();
      const file = join(cwd, 'bench.yaml');
      const own =
        '# Our lab\nboards:\n  - board: stm32f103-minimum # by the window\n    probe:\n      serial: 000123\n';
      writeFileSync(file, own);
      const init = () =>
        cliWithUsb([OLD_STLINK, SERIAL_ADAPTER], ['init', '--openocd', openOcdFor(twin)], { cwd });
      assert.match((await init()).stdout, /added .* stm32f103-minimum-2/);
      const written = readFileSync(file, 'utf8');
      assert.ok(written.startsWith(own), written);
      const { probe, port, board } = loadBench(file)[1];
      assert.deepEqual(
        [probe.serial, port, board.idcode],
        ['57FF72067265575742132067', 'usb:A50285BI', 0x2ba01477],
      );
      assert.match((await init()).stdout, /kept/);
      assert.equal(readFileSync(file, 'utf8'), written);
    }));

  it("says before flashing that a Discovery's own serial port leads nowhere, as do doctor and init", () =>
    withBench('stm32f4discovery', [], async ({ twin }) => {
      const options = { cwd: scratchFolder(), env: { VECTORCATCH_OPENOCD: openOcdFor(twin) } };
      const command = (...args) => cliWithUsb([NUCLEO, SERIAL_ADAPTER], args, options);
      const unwired = /not wired to the serial port of this board's own ST-Link/;
      const { status, stderr } = await command(
        'run',
        'svcall',
        '--board',
        'stm32f4discovery',
        '--link',
        'serial',
      );
      assert.deepEqual([status, (await twin.count()).erasedBytes], [2, 0]);
      assert.match(stderr, new RegExp(`${unwired.source}, /dev/ttyACM0.*PA2.*--port: /dev/ttyUSB7`));
      assert.match((await command('doctor', '--board', 'stm32f4discovery')).stdout, unwired);
      assert.match((await command('init')).stdout, unwired);
      assert.equal(loadBench(join(options.cwd, 'bench.yaml'))[0].port, 'usb:A50285BI');
    }));

  it('starts a new bench file', () =>
    withBench('lpc4330-xplorer', [], async ({ twin }) => {
      const file = join(scratchFolder(), 'lab.yaml');
      await cliWithUsb([NUCLEO], ['init', '--bench', file, '--openocd', openOcdFor(twin)]);
      const [{ name, probe }] = loadBench(file);
      assert.deepEqual([name, probe.serial], ['lpc4330-xplorer', NUCLEO.serial]);
    }));
});

describe('doctor', () => {
  const summary = ({ json }) => json.findings.map(({ check, status }) => `${check} ${status}`).join(', ');

  it('checks each board of a bench, and one fault does not stop the others', async () => {
    const bench = scratchFile(
      'bench.yaml',
      `boards:
        - { name: sound, board: nucleo-f103rb, virtual: true }
        - { name: unpowered, board: nucleo-f103rb, virtual: true, defects: low-voltage }`,
    );
    const result = await cliJson(['doctor', '--bench', bench]);
    assert.equal(result.status, 3);
    assert.equal(
      summary(result),
      'OpenOCD ok, probe ok, voltage ok, IDCODE ok, serial port ok, serial link ok, probe failed, serial port ok',
    );
    assert.match(result.json.findings[6].detail, /voltage.*power/);
  });

  it('gives the fix for a missing OpenOCD, and for a missing probe', async () => {
    const noOpenOcd = await cliWithUsb([SERIAL_ADAPTER], ['doctor', '--openocd', '/none/openocd']);
    assert.deepEqual([noOpenOcd.status, /failed +OpenOCD.*Install it/.test(noOpenOcd.stdout)], [3, true]);
    const noProbe = await cliWithUsb([SERIAL_ADAPTER], ['doctor']);
    assert.deepEqual(
      [noProbe.status, /failed +probe +No debug probe.*cable/.test(noProbe.stdout)],
      [3, true],
    );
  });
});

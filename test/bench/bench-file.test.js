import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadBench } from '../../dist/bench/bench-file.js';
import { selectBoard, selectBoards } from '../../dist/bench/board-selection.js';
import { scratchFile } from '../support/cli.js';

const BENCH = `
boards:
  - name: café
    board: mine.yaml
    probe: { kind: JLink, serial: 000683123456, speed: 1000 }
    port: tcp://127.0.0.1:4001
    image: build/nuttx.bin@0x08000000
    tags: [m4, nightly]
    power: { hub: 1-2, port: 3 }
  -
  - board: nucleo-f103rb
    probe: { location: 1-2.4 }
    tags: nightly
    power: { on: [relay, 1], off: [relay, 0], off-ms: 500 }
  - name: twin
    board: nucleo-f103rb
    virtual: true
    defects: [silent-probe]
`;

function benchFile(contents = BENCH) {
  const file = scratchFile('bench.yaml', contents);
  writeFileSync(
    join(dirname(file), 'mine.yaml'),
    'chip: stm32f407\nuart: { name: usart1, tx: PA9, rx: PA10 }',
  );
  return file;
}

describe('a bench file', () => {
  it('gives each board, with paths from its own folder', () => {
    const file = benchFile();
    const [cafe, nucleo, twin] = loadBench(file);
    assert.deepEqual([cafe.name, cafe.board.name, cafe.probe.kind], ['café', 'mine', 'jlink']);
    assert.equal(cafe.probe.serial, '000683123456');
    assert.equal(cafe.image, join(dirname(file), 'build/nuttx.bin@0x08000000'));
    assert.equal(cafe.power.off.join(' '), 'uhubctl --location 1-2 --ports 3 --action off');
    assert.deepEqual([nucleo.name, nucleo.probe.usbLocation], ['nucleo-f103rb', '1-2.4']);
    assert.deepEqual([nucleo.power.on, nucleo.power.offMs], [['relay', '1'], 500]);
    assert.deepEqual(twin.virtual.defects, ['silent-probe']);
  });

  it('takes the files of a protected build, and what a fork is built on', () => {
    const file = benchFile(
      BENCH.replace(/image: .*/, 'image: [nuttx, user.elf]\n    kernel: [12.10, basepri]'),
    );
    const [{ image, kernel }] = loadBench(file);
    assert.deepEqual(
      image,
      ['nuttx', 'user.elf'].map((name) => join(dirname(file), name)),
    );
    assert.deepEqual([kernel.release, kernel.masking], ['12.10', 'basepri']);
  });

  it('reads the same from UTF-16 with CRLF, and from a legacy code page', () => {
    const forms = [
      Buffer.from(`\ufeff${BENCH.replaceAll('\n', '\r\n')}`, 'utf16le'),
      Buffer.from(BENCH, 'latin1'),
    ];
    for (const bytes of forms) {
      assert.deepEqual(
        loadBench(benchFile(bytes)).map(({ name }) => name),
        ['café', 'nucleo-f103rb', 'twin'],
      );
    }
  });

  it('names the line and the cause of a mistake', () => {
    const mistakes = [
      ['board: nucleo-f103rb', 'board: nucleo-f103r', /:11: Unknown board.*Did you mean "nucleo-f103rb"/],
      ['tags: nightly', 'tag: nightly', /:13: unknown key "tag". Did you mean "tags"/],
      ['name: twin', 'name: café', /:15: two boards are called "café"/],
      ['location: 1-2.4', 'serial: 000683123456', /:12: this is also the probe of "café"/],
      ['location: 1-2.4', 'location: left', /:12: location: expected a USB location/],
      ['on: [relay, 1]', 'on: relay 1', /:14: on: expected a list/],
      ['tags: nightly', 'kernel: newest', /:13: kernel: "newest" is neither/],
      ['hub: 1-2, ', '', /:9: power: give either/],
      ['virtual: true', 'virtual: false', /:18: defects needs "virtual: true"/],
    ];
    for (const [right, wrong, message] of mistakes) {
      assert.throws(() => loadBench(benchFile(BENCH.replace(right, wrong))), { name: 'InputError', message });
    }
  });

  it('is narrowed and overridden by flags', async () => {
    const bench = benchFile();
    const names = async (flags) => (await selectBoards({ bench, ...flags })).map(({ name }) => name);
    assert.deepEqual(await names({ tag: ['nightly'] }), ['café', 'nucleo-f103rb']);
    assert.deepEqual(await names({ tag: ['nightly', 'm4'] }), ['café']);
    assert.deepEqual(await names({ board: 'mine' }), ['café']);
    assert.equal((await selectBoard({ bench, board: 'café', port: 'COM3' })).port, 'COM3');
    const { probe, power, virtual } = await selectBoard({ bench, board: 'café', virtual: true });
    assert.deepEqual(
      [probe.kind, probe.serial, power, virtual.defects],
      ['stlink', undefined, undefined, []],
    );
    await assert.rejects(names({ board: 'twim' }), /Did you mean "twin"/);
    await assert.rejects(names({ tag: ['m7'] }), /no board has the tag m7/);
    await assert.rejects(names({ port: 'COM3' }), /--port is for one board/);
  });
});

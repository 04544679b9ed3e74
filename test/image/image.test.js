import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { CHIPS } from '../../dist/chips/index.js';
import {
  formatIntelHex,
  loadImage,
  parseImage,
  patchImage,
  fitToChip,
  readImageWord,
  vectorTable,
} from '../../dist/image/index.js';
import { InputError } from '../../dist/support/errors.js';
import { projectFile, scratchFile } from '../support/cli.js';
import { func, link, objcopy } from './build.js';

const chip = (name) => CHIPS.find((known) => known.name === name);
const [f103, f407, lpc4357, lpc4330] = ['stm32f103', 'stm32f407', 'lpc4357', 'lpc4330'].map(chip);
const SEEDED = { seed: 7, numRuns: 300 };

const PROGRAM = `
.word 0x20001000, reset, handler, handler
.space 48
${func('reset', 'bl far\nbl far\nbl far\nb reset')}
${func('handler', 'b handler')}
.space 1024
${func('far', 'bx lr')}
.data
.type counter, %object
counter: .word 0xc0ffee
.size counter, 4
.bss
.space 4096`;

function refuses(action, pattern) {
  assert.throws(action, (error) => {
    assert.ok(error instanceof InputError, error.stack);
    assert.match(error.message, pattern);
    return true;
  });
}

describe('images', () => {
  let file, elf, bin, hex;
  before(() => {
    file = link(PROGRAM);
    elf = readFileSync(file);
    bin = objcopy(file, '-O', 'binary');
    hex = objcopy(file, '-O', 'ihex');
  });

  it('loads what objcopy does from an ELF file: data at its load address, and no bss', () => {
    assert.deepEqual(loadImage(file, f407).segments, [{ address: 0x08000000, data: bin }]);
  });

  it('joins files that lie side by side, in any order, and refuses an overlap', () => {
    const user = link(`${func('far', 'bx lr')}${func('program', 'bx lr')}`, { origin: 0x08020000 });
    const joined = loadImage([user, file], f407);
    assert.deepEqual(
      joined.segments.map(({ address }) => address),
      [0x08000000, 0x08020000],
    );
    assert.equal(joined.sha256, loadImage([file, user], f407).sha256);
    assert.equal(joined.symbols.at(0x08020000).name, 'far');
    assert.equal(joined.symbols.get('far').address, loadImage(file).symbols.get('far').address);

    const data = scratchFile('data.bin', Buffer.alloc(8, 0x80));
    assert.equal(loadImage([file, `${data}@${0x08000000 + bin.length}`], f407).segments.length, 1);
    refuses(
      () => loadImage([file, data], f407),
      /data.bin: it overlaps .*image at 0x08000000-0x08000007.*@ADDRESS/,
    );
    refuses(() => loadImage([file, user, user], f407), /overlaps .* at 0x08020000-/);
    refuses(() => loadImage([file, `${data}@0x09000000`], f407), /^[^+]*data.bin: .*outside the memory/);
  });

  it('loads S-records of any width, and says which line is wrong', () => {
    const text = objcopy(file, '-O', 'srec').toString();
    const load = (changed) => parseImage(Buffer.from(changed), 'a.s19');
    assert.deepEqual(load(text).segments, [{ address: 0x08000000, data: bin }]);
    assert.equal(load(text.toLowerCase().replaceAll('\r', '')).sha256, load(text).sha256);
    for (const address of [0x1000, 0x100000]) {
      const low = objcopy(link(PROGRAM, { origin: address }), '-O', 'srec');
      assert.equal(load(low).segments[0].address, address);
    }
    refuses(() => load(text.replace(/S7.*/, '')), /truncated: it has no end record/);
    refuses(() => load(text.replace('S31508000000', 'S31508000001')), /a.s19:2: .*wrong checksum/);
    refuses(() => load(text.replace(/S7/, 'S5030001FB\nS7')), /should have 1 data records/);
  });

  it('does not call a whole S-record file truncated', () => {
    const { segments } = loadImage(projectFile('test/image/image-srec-a.srec'), f407);
    assert.deepEqual(
      segments.map(({ address, data }) => [address, data.length]),
      [[0x08000000, 220]],
    );
  });

  it("finds the vector table behind a bootloader's header", () => {
    const code = objcopy(link(PROGRAM, { origin: 0x08020200 }), '-O', 'binary');
    for (const start of ['3db8f396000000000002', '4e584f5301000002']) {
      const header = Buffer.alloc(0x200).fill(start, 0, start.length / 2, 'hex');
      const image = parseImage(Buffer.concat([header, code]), 'signed.bin', f407, { address: 0x08020000 });
      assert.equal(vectorTable(image, f407).address, 0x08020200);
    }
  });

  it('gives one hash for every form of an image, whatever the file is called', () => {
    const text = hex.toString();
    const forms = [
      objcopy(file, '--strip-all'),
      bin,
      hex,
      Buffer.from(`\ufeff${text.toLowerCase().replace(/\r?\n/g, '  \r\n\r\n')}\x1a`),
      Buffer.from(`\ufeff${text}`, 'utf16le'),
      Buffer.from(`; ${'built by a tool that signs its work '.repeat(4)}\n${text}`),
    ];
    for (const bytes of forms) assert.equal(parseImage(bytes, 'a.elf', f407).sha256, loadImage(file).sha256);
  });

  it('finds symbols by name and by address', () => {
    const { symbols } = loadImage(file);
    assert.equal(symbols.get('reset').address, 0x08000040);
    assert.equal(symbols.at(0x08000046).name, 'reset');
    assert.equal(symbols.at(0x20000003).name, 'counter');
    assert.equal(symbols.at(0x08000200), undefined);
  });

  it('leaves out the ELF header that a linker puts before an image behind a boot loader', () => {
    const flags = ['-mcpu=cortex-m3', '-Wl,-z,max-page-size=0x10000'];
    const image = loadImage(link(PROGRAM, { origin: 0x08004000, flags }), f407);
    assert.equal(image.segments[0].address, 0x08004000);
  });

  it('takes the address of a BIN file from its name, and suggests one', () => {
    const bytes = objcopy(link(PROGRAM, { origin: 0x10000000 }), '-O', 'binary');
    const path = scratchFile('for sram.bin', bytes);
    assert.equal(vectorTable(loadImage(`${path}@0x10000000`, lpc4330), lpc4330).address, 0x10000000);
    refuses(() => loadImage(path, lpc4330), /add @0x10000000/);
    refuses(() => loadImage(`${file}@0x08000000`, f407), /only a BIN file takes an address/);
  });

  it('patches a copy', () => {
    const image = loadImage(file);
    const patched = patchImage(image, 0x08000100, Buffer.from([1, 2, 3, 4]));
    assert.equal(readImageWord(patched, 0x08000100), 0x04030201);
    assert.equal(readImageWord(image, 0x08000100), 0);
    assert.notEqual(patched.sha256, image.sha256);
  });

  it('refuses an ELF or HEX file that is cut at any byte', () => {
    for (const bytes of [elf, Buffer.from(hex.toString().trimEnd())]) {
      for (let length = 1; length < bytes.length; length += length < 200 ? 1 : 7) {
        refuses(() => parseImage(bytes.subarray(0, length), 'cut', f407), /truncated/);
      }
    }
  });

  it('refuses a BIN file that is cut before code that it calls', () => {
    for (const length of [8, 0x40, 0x4c, 0x200]) {
      refuses(() => parseImage(bin.subarray(0, length), 'cut.bin', f407), /truncated/);
    }
  });

  it('names the line of a damaged HEX record', () => {
    const damaged = hex.toString().replace(':1000000000', ':1000000001');
    refuses(() => parseImage(Buffer.from(damaged), 'a.hex', f407), /^a\.hex:2: .*checksum/);
  });

  it('refuses an image for another CPU', () => {
    refuses(() => parseImage(Buffer.from(elf).fill(243, 18, 19), 'a', f407), /another CPU, RISC-V/);
    const builds = [
      [f407, '-mcpu=cortex-a9', /Cortex-A/],
      [f407, '-mcpu=cortex-m33', /ARMv8-M/],
      [f407, '-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16', /Cortex-M7/],
      [f407, '-mcpu=cortex-m4 -mbig-endian', /big-endian/],
      [f103, '-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16', /FPU/],
      [f103, '-mcpu=cortex-m4', /DSP/],
    ];
    for (const [target, flags, pattern] of builds) {
      refuses(() => loadImage(link(PROGRAM, { flags: flags.split(' ') }), target), pattern);
    }
  });

  it("refuses an image outside the chip's memory, or with no vector table", () => {
    refuses(() => loadImage(file, lpc4357), /0x08000000.* outside the memory of the lpc4357/);
    refuses(
      () => parseImage(Buffer.concat([bin, Buffer.alloc(128 * 1024)]), 'a', f103),
      /outside the memory/,
    );
    refuses(() => parseImage(Buffer.alloc(1024, 0xff), 'a', f407), /no vector table.*stack pointer/);
    refuses(() => parseImage(Buffer.from(bin).fill(0x40, 4, 5), 'a', f407), /not a Thumb address/);
    refuses(() => parseImage(Buffer.from('name: a suite\n'), 'a', f407), /plain text/);
    refuses(() => parseImage(Buffer.alloc(0), 'a', f407), /empty/);
  });

  describe('for an LPC43xx', () => {
    let raw;
    before(() => (raw = loadImage(link(PROGRAM, { origin: 0x1a000000 }))));

    it('patches vector 7 before hashing', () => {
      const image = fitToChip(raw, lpc4357);
      const vectors = Array.from({ length: 8 }, (_, index) => readImageWord(image, 0x1a000000 + 4 * index));
      assert.equal(vectors.reduce((sum, word) => sum + word) % 2 ** 32, 0);
      assert.notEqual(image.sha256, raw.sha256);
      assert.equal(fitToChip(image, lpc4357).sha256, image.sha256);
    });

    it('refuses each CRP word, in either bank', () => {
      for (const word of [0x12345678, 0x87654321, 0x43218765, 0x4e697370]) {
        const data = Buffer.alloc(4);
        data.writeUInt32LE(word);
        refuses(() => fitToChip(patchImage(raw, 0x1a0002fc, data), lpc4357), /CRP.*0x1a0002fc/);
        const inBankB = formatIntelHex([...raw.segments, { address: 0x1b0002fc, data }]);
        refuses(() => parseImage(Buffer.from(inBankB), 'a.hex', lpc4357), /CRP.*0x1b0002fc/);
      }
    });
  });

  it('reads back any HEX file with gaps that it wrote', () => {
    const piece = fc.tuple(
      fc.integer({ min: 1, max: 70_000 }),
      fc.uint8Array({ minLength: 1, maxLength: 200 }),
    );
    const roundTrip = (pieces) => {
      let end = 0x0800ff00;
      const segments = pieces.map(([gap, bytes]) => {
        const address = end + gap;
        end = address + bytes.length;
        return { address, data: Buffer.from(bytes) };
      });
      assert.deepEqual(parseImage(Buffer.from(formatIntelHex(segments)), 'a').segments, segments);
    };
    fc.assert(fc.property(fc.array(piece, { minLength: 1 }), roundTrip), SEEDED);
  });

  it('meets any damage to a file with a refusal, never a crash', () => {
    const edits = fc.array(fc.tuple(fc.integer({ min: -700, max: 150 }), fc.nat(255)), { maxLength: 8 });
    const survives = (original, changes) => {
      const bytes = Buffer.from(original);
      for (const [offset, value] of changes) bytes[(offset + bytes.length) % bytes.length] = value;
      try {
        return parseImage(bytes, 'a', f407).segments.length > 0;
      } catch (error) {
        return error instanceof InputError;
      }
    };
    fc.assert(fc.property(fc.constantFrom(elf, hex, bin), edits, survives), { ...SEEDED, numRuns: 2000 });
  });
});

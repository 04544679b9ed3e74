import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ramAgentImage } from '../../dist/agent/image.js';
import { MailboxLine } from '../../dist/bench/mailbox-line.js';
import { loadBoard } from '../../dist/board/board.js';
import { VTOR } from '../../dist/demcr/index.js';
import { eventually } from '../support/eventually.js';

const image = ramAgentImage(loadBoard('stm32f4discovery').chip);
const [IN_WRITTEN, OUT_READ, IN_READ, OUT_WRITTEN, RINGS] = [0, 4, 8, 12, 16];

/** A chip whose agent echoes what it is sent, an odd number of bytes at a time. */
class EchoingChip {
  vtor = image.symbols.get('vc_boot_vectors').address;
  mailbox = image.symbols.get('vectorcatch_mailbox');
  ram = Buffer.alloc(this.mailbox.size);
  transfers = 0;

  async tryTransfer(accesses) {
    await nextTurn();
    if (this.failure) throw this.failure;
    this.echo((++this.transfers * 37) % 701);
    return accesses.flatMap(({ address, values, count = 1 }) => {
      if (address === VTOR.address) return [this.vtor];
      assert.equal(address % 4, 0);
      const offsetOf = (word) => address - this.mailbox.address + 4 * word;
      values?.forEach((value, word) => this.ram.writeUInt32LE(value, offsetOf(word)));
      return values ? [] : Array.from({ length: count }, (_, word) => this.ram.readUInt32LE(offsetOf(word)));
    });
  }

  echo(most) {
    const { ram } = this;
    const size = (ram.length - RINGS) / 2;
    for (let count = 0; count < most; count++) {
      const [from, to] = [ram.readUInt32LE(IN_READ), ram.readUInt32LE(OUT_WRITTEN)];
      if (from === ram.readUInt32LE(IN_WRITTEN) || (to + 1) % size === ram.readUInt32LE(OUT_READ)) return;
      ram[RINGS + size + to] = ram[RINGS + from];
      ram.writeUInt32LE((from + 1) % size, IN_READ);
      ram.writeUInt32LE((to + 1) % size, OUT_WRITTEN);
    }
  }
}

describe('the mailbox line', () => {
  let chip, line, heard;
  beforeEach(() => {
    [chip, heard] = [new EchoingChip(), []];
    line = new MailboxLine(chip, image);
    line.onData((bytes) => heard.push(...bytes));
  });
  afterEach(() => line.close());

  it('carries far more than its rings hold, in order', async () => {
    const bytes = randomBytes(30_001);
    await line.write(bytes);
    await eventually(() => heard.length >= bytes.length);
    assert.deepEqual(Buffer.from(heard), bytes);
  });

  it('writes nothing while other firmware has the chip', async () => {
    chip.vtor = 0x08000000;
    await line.write(Buffer.from('hello'));
    await eventually(() => chip.transfers > 3);
    assert.ok(chip.ram.every((byte) => byte === 0));
  });

  it('leaves the probe alone once nobody listens', async () => {
    await line.close();
    await sleep(30);
    assert.equal(chip.transfers, 1);
  });

  it("fails with the probe's own fault", async () => {
    chip.failure = new Error('The probe is gone.');
    await nextTurn();
    await nextTurn();
    await assert.rejects(line.write(Buffer.of(1)), chip.failure);
  });
});

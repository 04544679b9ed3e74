import assert from 'node:assert/strict';
import { anonymiser, anonymousJson, privateOnThisHost } from '../../dist/report/anonymise.js';

describe('text that is to be sent away', () => {
  const { paths, names } = privateOnThisHost([
    '--image=secret project/nuttx',
    '--port',
    'tcp://lab-pc.example:4001',
    '--attach',
    'desk-7:6666',
  ]);
  const anonymise = anonymiser({ paths: [...paths, '/home/Mark Smith'], names: [...names, 'mark'] });

  for (const [text, sent = text] of [
    ['secret project/nuttx has changed', '<path> has changed'],
    ['Cannot write to /home/Mark Smith/runs/1: no room.', 'Cannot write to <path>: no room.'],
    ['Assertion failed at file: /opt/acme/nuttx/sched.c:88', 'Assertion failed at file: <path>:88'],
    ['at file: boards/acme/init.c:88', 'at file: <path>:88'],
    ["open 'C:\\Users\\jo\\a.elf', ~/b and ../c.", "open '<path>', <path> and <path>."],
    ['in use by process 7 of Mark, at desk-7', 'in use by process 7 of <name>, at <name>'],
    ['The serial port tcp://lab-pc.example:4001 has closed.', 'The serial port <path> has closed.'],
    ['It is in use by process 7 of jo. Wait for it.', 'It is in use by <name>. Wait for it.'],
    ['/dev/serial/by-id/usb-jo is not there', '<path> is not there'],
    ['/dev/ttyACM0 has closed; TX/RX, 3 / 4, benchmark, http://openocd.org/doc/bugs.html'],
  ])
    it(`turns "${text}" into "${sent}"`, () => assert.equal(anonymise(text), sent));

  it('keeps a trace whole for a user who is named like an event', () => {
    const sent = anonymousJson({ observed: [{ event: 'mark' }], fault: 'held by mark' }, anonymise);
    assert.deepEqual(JSON.parse(sent), { observed: [{ event: 'mark' }], fault: 'held by <name>' });
  });
});

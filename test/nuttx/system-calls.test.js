import assert from 'node:assert/strict';
import { keepsPrivilege, readCallReport, SYSTEM_CALLS } from '../../dist/nuttx/index.js';
import { judgeCall } from '../../dist/run/checks/nuttx/system-call.js';

function complaints(call, text, sweep) {
  const { findings } = judgeCall(SYSTEM_CALLS[call], readCallReport(text), sweep);
  return findings.filter(({ expected, observed }) => expected !== observed).map(({ mismatch }) => mismatch);
}

describe("the report of a protected build's agent", () => {
  it('passes what POSIX allows, among lines of the syslog', () => {
    const text =
      'outcome 90 0 errno_0 0 0 0 0;\n[ 3.2] log\noutcome 10 -1 EINTR 0 0 0 0;\nend 5 90 5 done 100;';
    assert.deepEqual(complaints('wait', text, 'signal'), []);
    assert.match(complaints('wait', text, 'thread')[0], /^In 10 of 100 rounds .* was EINTR and not 0/);
  });

  it('names leaked privilege, changed registers, wrong values and a lost wake-up', () => {
    const found = complaints('raise', 'outcome 3 0 errno_0 2 157 1000110 3;\nend 0 0 0 stuck 3;');
    assert.equal(found.length, 4);
    assert.match(found[0], /privileged in the caller after the call, and in a signal's handler\./);
    assert.match(found[1], /changed r8, s16, sp\./);
    assert.match(found[2], /handler came to 2 and not 1/);
    assert.match(found[3], /never woken/);
  });

  it('shows that calls keep their privilege only if every round does, and a new task begins without it', () => {
    const shows = (...places) =>
      keepsPrivilege(
        readCallReport(
          `${places.map((bits) => `outcome 2 1 errno_0 157 158 0 ${bits};`).join('\n')}end 0 0 0 done ${2 * places.length};`,
        ),
      );
    assert.deepEqual(
      [shows('1'), shows('0'), shows('1', '0'), shows('11'), shows('10')],
      [true, false, false, false, false],
    );
  });

  it('is not taken with its end or an outcome missing', () => {
    assert.equal(readCallReport('outcome 4 0 errno_0 0 0 0 0;'), undefined);
    assert.equal(
      readCallReport('outcome 3 0 errno_0 0 0 0 0;\noutc#me 1 7 errno_0 0 0 0 0;\nend 0 0 0 done 4;'),
      undefined,
    );
  });
});

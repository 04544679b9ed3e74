import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { AgentClient } from '../../dist/agent/client.js';
import { whyUnsupported } from '../../dist/agent/unsupported.js';
import { decodeWelcome } from '../../dist/agent/welcome.js';
import { disciplineOf } from '../../dist/nuttx/index.js';
import { predict } from '../../dist/reference-model/predict.js';
import { underKernel } from '../../dist/sequence/case.js';
import { Random } from '../../dist/stress/random.js';
import { Qemu } from '../firmware/qemu.js';
import { parseCase } from '../support/parse-case.js';

const { core } = loadBoard('stm32f4discovery');
const options = { timeoutMs: 30_000 };
const numbered = (count) =>
  Array.from({ length: count }, (_, index) =>
    parseCase(`thread: [mark ${index % 256}, svc, mark ${index >> 8}]`),
  );

/** A line whose bytes pass through `toBoard` and `toHost`, which a test may replace at any time. */
function tamperable(line) {
  return {
    toBoard: (bytes) => bytes,
    toHost: (bytes) => bytes,
    write(bytes) {
      return line.write(this.toBoard(bytes));
    },
    onData(listener) {
      return line.onData((bytes) => listener(this.toHost(bytes)));
    },
    onClose: (listener) => line.onClose(listener),
  };
}

describe('AgentClient', () => {
  let qemu, line, agent;
  before(() => (qemu = new Qemu()));
  after(() => qemu.close());
  beforeEach(async () => (agent = await AgentClient.connect((line = tamperable(qemu)), core, options)));
  afterEach(() => agent.close());

  it('gives each case its own trace, in order, over a line that loses and changes bytes', async () => {
    const random = new Random(1, 0);
    const damage = (byte) => (random.oneIn(200) ? [[], [byte ^ 0x10]][Number(random.oneIn(2))] : [byte]);
    line.toBoard = line.toHost = (bytes) => Buffer.from([...bytes].flatMap(damage));
    const cases = numbered(600);
    const traces = [];
    await Promise.all(cases.map(async (testCase) => traces.push(await agent.submit(testCase))));
    assert.deepEqual(
      traces,
      cases.map((testCase) => predict(testCase, core).trace),
    );
  });

  it("ignores the last run's reply, though it has the same number", async () => {
    const [first, second] = numbered(2);
    const stale = [];
    line.toHost = (bytes) => (stale.push(bytes), bytes);
    await agent.submit(first);
    agent.close();
    line.toHost = (bytes) => bytes;
    agent = await AgentClient.connect(line, core, options);
    line.toHost = (bytes) => Buffer.concat([...stale.splice(0), bytes]);
    assert.deepEqual(await agent.submit(second), predict(second, core).trace);
  });

  it('gives up on a request that never gets through, while shorter ones do', async () => {
    line.toBoard = (bytes) => bytes.subarray(0, 24);
    const testCase = parseCase(`thread: [${Array(30).fill('svc')}]`);
    await assert.rejects(agent.submit(testCase), {
      name: 'BenchFault',
      message: /lost one request 10 times/,
    });
  });

  it('rejects what is outstanding, and what follows, when it is closed', async () => {
    line.toBoard = () => Buffer.alloc(0);
    const reply = agent.submit(numbered(1)[0]);
    agent.close();
    await assert.rejects(reply, /was closed/);
    await assert.rejects(agent.ping(), /was closed/);
  });

  it('is refused a step that makes no sense, and goes on', async () => {
    const [testCase] = numbered(1);
    await assert.rejects(
      agent.submit({ ...testCase, thread: [{ op: 'enable', exception: 'nmi' }] }),
      /refused/,
    );
    assert.deepEqual(await agent.submit(testCase), predict(testCase, core).trace);
  });

  it('tells a silent port from one that says something else, and can be aborted', async () => {
    line.toHost = () => Buffer.alloc(0);
    await assert.rejects(AgentClient.connect(line, core, { timeoutMs: 50 }), /silent.*TX and RX/);
    const babbling = { ...line, onData: (listener) => (listener(Buffer.from('AT\r\n')), () => undefined) };
    await assert.rejects(AgentClient.connect(babbling, core, { timeoutMs: 50 }), /4 other bytes.*baud rate/);
    const signal = AbortSignal.timeout(20);
    await assert.rejects(AgentClient.connect(line, core, { ...options, signal }), { name: 'TimeoutError' });
  });

  it('refuses another version of the protocol', () => {
    assert.throws(() => decodeWelcome(Buffer.of(1, 2, 3, 4, 99)), {
      message: /protocol 99/,
      permanent: true,
    });
  });

  it('says why a case cannot run', () => {
    const nuttx = { ...agent.info, port: 'nuttx', masking: 'basepri', kernelSavesFp: false };
    const why = (keys, info, facts = core) => whyUnsupported(parseCase(keys), info, facts);
    assert.match(why('thread: [fault mpu]', agent.info, { ...core, mpu: false }), /no MPU/);
    assert.match(why(`thread: [${Array(200).fill('fault bus')}]`, agent.info), /might not fit/);
    assert.match(why('masking: primask, thread: [switch]', nuttx), /needs PRIMASK.*uses BASEPRI/);
    assert.match(why('layout: legacy, thread: [switch]', nuttx), /legacy/);
    assert.match(why('priorities: { svcall: 0 }, thread: [switch]', nuttx), /SVCall/);
    assert.match(why('thread: [fp, switch]', nuttx), /CONFIG_ARCH_FPU/);
    assert.match(why('fpu: off, thread: [switch]', { ...nuttx, kernelSavesFp: true }), /FPU off/);
    assert.equal(why('priorities: { svcall: 0 }, thread: [fp, svc]', nuttx), undefined);
  });

  it('leaves out a lower pthread on the releases that start it at the priority of its creator', () => {
    const nuttx = { ...agent.info, port: 'nuttx', masking: 'basepri', features: ['threads', 'pthreads'] };
    const why = (release, priority) => {
      const keys = `thread: [start thread1 pthread], threads: { thread1: { priority: ${priority}, steps: [mark 1] } }`;
      return whyUnsupported(
        underKernel(parseCase(keys), { masking: 'basepri', ...disciplineOf({ release }) }),
        nuttx,
        core,
      );
    };
    assert.match(why('12.2.1', 2), /creator's priority/);
    assert.deepEqual([why('12.2.1', 5), why('12.3.0', 2)], [undefined, undefined]);
  });
});

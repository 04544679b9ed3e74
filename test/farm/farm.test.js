import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { agentImage } from '../../dist/agent/image.js';
import { loadBoard } from '../../dist/board/board.js';
import { parseFarmUrl } from '../../dist/farm/address.js';
import { Farm, hashOf } from '../../dist/farm/farm.js';
import { schemaErrors } from '../report/published-schema.js';
import { cli, cliJson, projectFile, scratchFile, scratchFolder, startCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { BOARD, freePort, startFarm, verdicts } from './farm-rig.js';

const DEFECT = ['--defect', 'basepri-off-by-one'];

describe('a farm of two virtual boards', () => {
  let farm, workers;
  before(async () => {
    farm = await startFarm();
    workers = await Promise.all(
      ['one', 'two'].map((name) => farm.startWorker(name, [...DEFECT, '--add-tag', 'lab'])),
    );
  });
  after(() => farm.stop());

  it('says what is on offer when no board matches', async () => {
    const { status, stderr } = await cli([
      'run',
      ...BOARD,
      '--farm',
      farm.url,
      '--tag',
      'desk',
      '--farm-wait',
      '1s',
    ]);
    assert.match(
      stderr,
      /No worker .* stm32f4discovery tagged desk within 1 s\. On offer: .*one\/stm32f4discovery \(.*lab\)/,
    );
    assert.equal(status, 3);
  });

  it('refuses jobs that hold more than data, and content that is not what its hash says', async () => {
    const client = await Farm.connect(parseFarmUrl(farm.url), 30_000);
    const send = async (order) => {
      const queue = client.queue((await client.offers())[0].id);
      const { id } = await queue.add('job', order);
      await eventually(async () => (await queue.getJob(id)).finishedOn, 'the job');
      return (await queue.getJob(id)).returnvalue;
    };
    try {
      const content = Buffer.from('cases: [{ name: a, thread: [svc] }]');
      const work = { kind: 'suite', suite: hashOf(content), retries: 0 };
      assert.match((await send({ work, openocd: 'my-openocd' })).refused, /not a valid job/);
      assert.match(
        (await send({ work: { ...work, suite: 'suites/svcall.yaml' } })).refused,
        /not a valid job/,
      );
      await client.store(Buffer.from('something else'), work.suite);
      assert.match((await send({ work })).fault, /missing, damaged or too large/);
      await client.store(content);
      assert.match((await send({ work, image: [{ content: work.suite }] })).refused, /not an ELF/);
    } finally {
      await client.close();
    }
  });

  it('finds what local stress finds, and saves the shrunk case', async () => {
    const stress = ['stress', ...BOARD, '--seed', '1', '--count', '510', '--max-failures', '1'];
    const [local, shared] = await Promise.all([
      cliJson([...stress, '--virtual', ...DEFECT]),
      cliJson([...stress, '--farm', farm.url, '--report-dir', scratchFolder()]),
    ]);
    const [first] = local.json.boards[0].cases;
    const twin = shared.json.boards[0].cases.find(({ name }) => name === first.name);
    assert.deepEqual([shared.status, twin.shrunk], [1, first.shrunk]);
    assert.match(readFileSync(twin.replay.split(' ')[2], 'utf8'), new RegExp(first.name));
  });

  it('gives the verdicts of a local run, though a worker is killed and Redis restarts', async () => {
    const run = ['run', projectFile('test/cases/random.yaml'), ...BOARD];
    const local = await cliJson([...run, '--virtual', ...DEFECT]);
    const jobsDone = ({ output }) => output.stdout.split(': ran ').length;
    const before = workers.map(jobsDone);
    const shared = startCli([...run, '--farm', farm.url, '--tag', 'lab', '--farm-wait', '60s', '--json']);
    await Promise.any(
      workers.map((worker, index) => eventually(() => jobsDone(worker) > before[index], 'a job')),
    );
    workers[0].child.kill('SIGKILL');
    await farm.killRedis();
    await farm.startRedis();

    const { status, stdout } = await shared.finished;
    const report = JSON.parse(stdout);
    assert.deepEqual(verdicts(report), verdicts(local.json));
    assert.deepEqual([status, local.status], [1, 1]);
    assert.match(report.boards[0].members.find(({ worker }) => worker === 'one').fault, /went away/);
    assert.deepEqual(schemaErrors(report), []);
  });
});

describe('a farm whose board resets itself', () => {
  it('fails the run, and keeps the incident with its cases', async () => {
    const farm = await startFarm();
    try {
      await farm.startWorker('one', ['--defect', 'resets-itself']);
      const cases = ['a', 'b'].map((name) => ({ name, thread: Array(40).fill('svc') }));
      const run = ['run', scratchFile('calls.yaml', JSON.stringify({ cases })), ...BOARD, '--farm', farm.url];
      const { status, json } = await cliJson([...run, '--report-dir', scratchFolder()]);
      const [{ causedBy, ranOn, replay }] = json.boards[0].incidents;
      assert.deepEqual([status, causedBy, ranOn], [1, 'firmware', 'one/stm32f4discovery']);
      assert.match(readFileSync(replay.split(' ')[2], 'utf8'), /name: a/);
    } finally {
      await farm.stop();
    }
  });
});

describe('a farm behind TLS and a password', () => {
  const password = 'hunter2/@secret';
  let farm, url;
  before(async () => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratchFolder(), name));
    const subject = ['-subj', '/CN=farm', '-addext', 'subjectAltName=IP:127.0.0.1'];
    const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', key];
    execFileSync('openssl', ['req', '-x509', ...newKey, '-out', cert, ...subject], { stdio: 'ignore' });
    const tlsArguments = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert];
    farm = await startFarm({ tlsArguments, password });
    url = `rediss://:${encodeURIComponent(password)}@127.0.0.1:${farm.port}?${new URLSearchParams({ ca: cert, cert, key })}`;
  });
  after(() => farm.stop());

  it('carries an image of two files, takes out a faulty board, and shows the password nowhere', async () => {
    const noOpenOcd = ['--openocd', scratchFile('openocd', '')];
    const workers = await Promise.all([
      farm.startWorker('sound', [], url),
      farm.startWorker('faulty', noOpenOcd, url),
    ]);
    const { segments, sha256 } = agentImage(loadBoard('stm32f4discovery'));
    const [{ address, data }] = segments;
    const half = data.length >> 1;
    const files = [
      scratchFile('my image.bin', data.subarray(0, half)),
      scratchFile('rest.bin', data.subarray(half)),
    ];
    const image = ['--image', files[0], '--image', `${files[1]}@${address + half}`];
    const dir = scratchFolder();
    const run = ['run', projectFile('test/cases/random.yaml'), ...BOARD, '--shard', '1/3', ...image];
    const { status, json, stderr } = await cliJson([...run, '--farm', url, '--report-dir', dir]);

    const [board] = json.boards;
    assert.equal(status, 0, stderr);
    assert.deepEqual(board.image, { file: files.join(' + '), sha256, flashed: true });
    assert.deepEqual(new Set(board.cases.map(({ ranOn }) => ranOn)), new Set(['sound/stm32f4discovery']));
    assert.match(stderr, /faulty\/stm32f4discovery .*\staken\s+out:\s.*OpenOCD/is);
    const written = readdirSync(dir).map((name) => readFileSync(join(dir, name), 'utf8'));
    assert.doesNotMatch(
      [stderr, ...written, ...workers.flatMap(({ output }) => Object.values(output))].join(),
      /hunter2/,
    );
  });

  it('takes the password from the environment', async () => {
    const env = { ...process.env, VECTORCATCH_FARM_PASSWORD: password };
    const flags = ['--farm', url.replace(/:\/\/.*@/, '://'), '--tag', 'none', '--farm-wait', '500ms'];
    const { json } = await cliJson(['run', ...BOARD, ...flags], { env });
    assert.equal(json.faultCode, 'farm-no-board');
  });

  it('names a wrong password, an unknown certificate and a missing server', async () => {
    const rows = [
      [url.replace('secret', 'wrong'), /WRONGPASS/],
      [url.replace(/\?.*/, ''), /self.signed certificate/],
      [`redis://:hunter2@127.0.0.1:${await freePort()}`, /ECONNREFUSED/],
    ];
    for (const [address, message] of rows) {
      await assert.rejects(Farm.connect(parseFarmUrl(address), 30_000), (error) => {
        assert.match(error.message, message);
        return error.name === 'BenchFault' && !error.message.includes('hunter2');
      });
    }
    const isQuiet = ({ name, message }) => name === 'InputError' && !message.includes('hunter2');
    assert.throws(() => parseFarmUrl('redis://:hunter2/x@127.0.0.1'), isQuiet);
  });
});

describe('an idle worker whose Redis has gone', () => {
  it('says so once, and exits on SIGTERM', async () => {
    const farm = await startFarm();
    const worker = await farm.startWorker('idle');
    try {
      await sleep(1500); // For the worker to settle into waiting for a job.
      await farm.killRedis();
      await eventually(() => worker.output.stdout.includes('Lost Redis'), 'the loss');
      // Long enough for BullMQ to give up on its blocking read and reconnect.
      await sleep(2500);
      worker.child.kill('SIGTERM');
      await eventually(() => worker.child.exitCode !== null, 'the worker to exit');
      const { stdout, stderr } = await worker.finished;
      assert.deepEqual([stdout.match(/Lost Redis/g).length, stderr], [1, '']);
    } finally {
      worker.child.kill('SIGKILL');
    }
  });
});

describe('a farm whose Redis never answers', () => {
  it('is given up at an interrupt', async () => {
    const interrupt = new AbortController();
    const server = createServer((socket) => {
      socket.resume().on('error', () => undefined);
      interrupt.abort();
    });
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    const address = parseFarmUrl(`redis://127.0.0.1:${server.address().port}`);
    await assert.rejects(Farm.connect(address, 30_000, interrupt.signal), { name: 'AbortError' });
    server.close();
  });
});

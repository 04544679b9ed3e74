import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureCore } from './core.js';
import { measureFarm } from './farm.js';
import { measureKernel, measureReleasedKernel } from './kernel.js';
import { measureLink } from './link.js';
import { measureMemory } from './memory.js';
import { measureModel } from './model.js';
import { measureOstest, measureOstestOnQemu } from './ostest.js';
import { measureRoundTrips } from './round-trips.js';
import { measureStartUp } from './start-up.js';

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    'memory-cases': { type: 'string', default: '1000000' },
    'ostest-image': { type: 'string' },
    'agent-image': { type: 'string' },
    'old-agent-image': { type: 'string' },
    'old-release': { type: 'string' },
    'qemu-image': { type: 'string' },
  },
});

const whole = (value) => Math.round(value).toLocaleString('en-US');
const percent = (share) => `${Math.round(100 * share)}%`;
const inSeconds = (seconds) => `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;

/** Each gives rows of: what, the figure, its baseline, the target, and whether that is met. */
const BENCHMARKS = {
  // This comes first, because it reads the peak memory of this very process.
  async kernel() {
    const [what, target] = ['Kernel executions in `stress` on NuttX', '5,000 a second, 80%, under 250 MB'];
    if (!flags['agent-image']) return [[what, 'not run: give --agent-image', '', target]];
    const describe = ({ perSecond, share }) =>
      `${whole(perSecond)} a second, ${percent(share)} of the time in kernel cases`;
    const measured = await measureKernel(resolve(flags['agent-image']));
    const before = [flags['old-release'], flags['old-agent-image']];
    const old = before.every(Boolean)
      ? `Release 0.1: ${whole(await measureReleasedKernel(...before.map((path) => resolve(path))))} a second`
      : undefined;
    const isMet = measured.perSecond >= 5000 && measured.share >= 0.8 && measured.megabytes < 250;
    return [
      [
        what,
        `${describe(measured)}, ${whole(measured.megabytes)} MB`,
        old ?? 'not run: give --old-release and --old-agent-image',
        target,
        isMet,
      ],
    ];
  },
  async link() {
    const [direct, delayed] = [await measureLink({ latencyMs: 0 }), await measureLink({ latencyMs: 16 })];
    const describe = ({ perSecond, fill }) => `${whole(perSecond)} a second, link ${percent(fill)} full`;
    const row = (what, { streamed, oneByOne }, ...target) => [
      what,
      describe(streamed),
      `one at a time: ${describe(oneByOne)}`,
      ...target,
    ];
    const { perSecond, fill, steps } = direct.streamed;
    return [
      row(
        `Cases of ${steps.toFixed(0)} steps at 115200 baud`,
        direct,
        '200 a second, 85% full',
        perSecond >= 200 && fill >= 0.85,
      ),
      row(
        'The same with 16 ms of latency',
        delayed,
        'within 15%',
        delayed.streamed.perSecond >= 0.85 * perSecond,
      ),
    ];
  },
  async swd() {
    const { streamed, oneByOne } = await measureLink({ link: 'swd', probeLatencyMs: 1 });
    const serial = (await measureLink({ probeLatencyMs: 1 })).streamed;
    return [
      [
        'Cases over SWD, on a 1 ms probe',
        `${whole(streamed.perSecond)} a second`,
        `one at a time: ${whole(oneByOne.perSecond)}; at 115200 baud: ${whole(serial.perSecond)}`,
        '500 a second',
        streamed.perSecond >= 500,
      ],
    ];
  },
  async model() {
    const rate = await measureModel();
    return [['Reference model', `${whole(rate)} cases a second`, '', '100,000', rate >= 100_000]];
  },
  async core() {
    const { virtualCore, rp2040js, ratio } = await measureCore();
    const figure = `${whole(virtualCore / 1e6)} million instructions a second, ${ratio.toFixed(1)} times`;
    return [['Virtual core', figure, `rp2040js: ${whole(rp2040js / 1e6)} million`, '3 times', ratio >= 3]];
  },
  async ostest() {
    if (!flags['ostest-image']) return [['NuttX ostest', 'not run: give --ostest-image', '', 'under 30 s']];
    const seconds = await measureOstest(resolve(flags['ostest-image']));
    const onQemu =
      flags['qemu-image'] && `QEMU lm3s6965evb: ${inSeconds(await measureOstestOnQemu(flags['qemu-image']))}`;
    return [
      [
        'NuttX ostest',
        inSeconds(seconds),
        onQemu ?? 'not run: give --qemu-image',
        'under 30 s',
        seconds < 30,
      ],
    ];
  },
  async 'start-up'() {
    const { firstVerdict, openocdProgram } = await measureStartUp();
    const isMet = firstVerdict < Math.min(1.5, openocdProgram);
    return [
      [
        'Start to first verdict',
        inSeconds(firstVerdict),
        `OpenOCD's program: ${inSeconds(openocdProgram)}`,
        'under 1.5 s, and ahead',
        isMet,
      ],
    ];
  },
  async 'round-trips'() {
    const [stlink, cmsisDap, jlink] = [
      await measureRoundTrips('stlink'),
      await measureRoundTrips('cmsis-dap'),
      await measureRoundTrips('jlink'),
    ];
    const row = (what, key, limit) => [
      what,
      whole(stlink[key]),
      `CMSIS-DAP: ${whole(cmsisDap[key])}; J-Link: ${whole(jlink[key])}`,
      `under ${whole(limit)}`,
      stlink[key] < limit,
    ];
    return [
      row('ST-Link round trips in the default run', 'defaultRun', 2000),
      row('The same for a caught SVC', 'caughtSvc', 50),
    ];
  },
  async farm() {
    const { local, one, two } = await measureFarm();
    return [
      [
        'Stress on a farm of two paced boards',
        `${whole(two)} a second, ${(two / one).toFixed(2)} times one`,
        `a farm of one: ${whole(one)}; no farm: ${whole(local)}`,
        '1.8 times',
        two >= 1.8 * one,
      ],
    ];
  },
  async memory() {
    const count = Number(flags['memory-cases']);
    const { early, end, seconds } = await measureMemory(count);
    const describe = ({ host, board }) => `${whole(host)} MB (its virtual board ${whole(board)} MB)`;
    const isMet = end.host < 250 && end.host < 1.1 * early.host;
    return [
      [
        `Peak memory in ${whole(count)} cases (${inSeconds(seconds)})`,
        describe(end),
        `after a tenth: ${describe(early)}`,
        'under 250 MB, and flat',
        isMet,
      ],
    ];
  },
};

const unknown = chosen.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown)
  throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);

console.log(
  `Virtual boards, on ${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`,
);
console.log('| What | Measured | Baseline | Target |\n| --- | --- | --- | --- |');
for (const name of chosen.length > 0 ? chosen : Object.keys(BENCHMARKS)) {
  for (const [what, figure, baseline, target, isMet] of await BENCHMARKS[name]()) {
    const verdict = isMet === undefined ? '' : isMet ? ': met' : ': **missed**';
    console.log(`| ${what} | ${figure} | ${baseline} | ${target}${verdict} |`);
  }
}

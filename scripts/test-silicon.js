// Runs a folder of CMEmu's tests, which were recorded on real chips, on the virtual core. See docs/verification.md.
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { listArchives, SUFFIX } from '../test/silicon/archive.js';
import { knownReason } from '../test/silicon/known-differences.js';
import { replay } from '../test/silicon/replay.js';

const USAGE = 'npm run test:silicon -- FOLDER [--cycles N] [--configurations N]';
const OPTIONS = {
  cycles: { type: 'string', default: '20e6' },
  configurations: { type: 'string', default: 'Infinity' },
};
const STANDINGS = {
  match: 'match in every word that is not a counter',
  counters: 'reach their end, and record only counters',
  known: 'differ for a known reason',
  long: 'need more cycles than --cycles gives',
  unexplained: 'differ for no known reason, or cannot be run',
};

function readArguments() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (positionals.length !== 1) throw new Error('Name one folder with the recordings.');
  const limits = Object.entries(values).map(([name, text]) => {
    if (Number(text) >= 1) return [name, Math.floor(Number(text))];
    throw new Error(`--${name} takes a number from 1 up, not "${text}".`);
  });
  // npm runs a script in the package's folder, and keeps the user's own in INIT_CWD.
  const folder = resolve(process.env.INIT_CWD ?? '', positionals[0]);
  const archives = listArchives(folder);
  if (archives.length === 0) throw new Error(`There is no ${SUFFIX} file under ${folder}.`);
  return { folder, archives, limits: Object.fromEntries(limits) };
}

function judge(archive, result) {
  const { stoppedAs, differences, words } = result;
  if (!stoppedAs && differences.length === 0) return { standing: words > 0 ? 'match' : 'counters' };
  const reason = knownReason(basename(archive, SUFFIX), result);
  const evidence =
    differences.length > 0
      ? `${differences.length} of ${words} words differ: ${differences[0].text}.`
      : `The core is ${stoppedAs}, short of the exit.`;
  if (reason) return { standing: 'known', text: `${reason} ${evidence}` };
  const isLong = stoppedAs === 'running' && differences.length === 0;
  return { standing: isLong ? 'long' : 'unexplained', text: evidence };
}

function run({ folder, archives, limits }) {
  const counts = Object.fromEntries(Object.keys(STANDINGS).map((standing) => [standing, 0]));
  let [words, configurations] = [0, 0];
  for (const archive of archives) {
    let judgement;
    try {
      const result = replay(join(folder, archive), limits);
      judgement = judge(archive, result);
      configurations += result.configurations;
      if (judgement.standing === 'match') words += result.words;
    } catch (error) {
      judgement = { standing: 'unexplained', text: error.message.trim() };
    }
    counts[judgement.standing]++;
    if (judgement.text)
      console.log(`${judgement.standing.padEnd(12)}${archive}\n${' '.repeat(12)}${judgement.text}`);
  }
  console.log(
    `\nTests: ${archives.length}. Configurations run: ${configurations}. Words in the tests that match: ${words}.`,
  );
  for (const [standing, meaning] of Object.entries(STANDINGS))
    console.log(`${String(counts[standing]).padStart(6)} ${meaning}`);
  return counts.unexplained > 0 || counts.long === archives.length ? 1 : 0;
}

let job;
try {
  job = readArguments();
} catch (error) {
  console.error(`${error.message}\nUsage: ${USAGE}`);
  process.exit(2);
}
process.exitCode = run(job);

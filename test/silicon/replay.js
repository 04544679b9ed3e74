// Runs a recorded test on the virtual core, and compares the memory that it leaves with what the real chip left.
import { readArchive } from './archive.js';
import { chipFor } from './recorded-chips.js';

/** These symbols hold readings of the DWT's counters. The virtual core's cycles are nominal, so they are left out. */
const COUNTERS = /time|cnt|cyc|counter|_at_int_entry/i;
const CYCLES_AT_A_TIME = 100_000;

function runToExit(chip, recording, cycles) {
  chip.load(recording);
  let state = 'running';
  for (
    let spent = 0;
    spent < cycles && (state === 'running' || state === 'sleeping');
    spent += CYCLES_AT_A_TIME
  )
    state = chip.core.run(CYCLES_AT_A_TIME);
  return state === 'halted' && chip.pc === recording.exit ? undefined : state;
}

function compare(chip, { name, address, bytes }) {
  const seen = chip.read(address, bytes.length);
  const wordAt = (buffer, offset) =>
    buffer.readUIntLE(offset, Math.min(4, buffer.length - offset)).toString(16);
  const offsets = Array.from({ length: Math.ceil(bytes.length / 4) }, (_, word) => 4 * word);
  const differences = offsets
    .filter((offset) => wordAt(seen, offset) !== wordAt(bytes, offset))
    .map((offset) => ({
      symbol: name,
      text: `${name}[${offset / 4}] is 0x${wordAt(seen, offset)}, and was 0x${wordAt(bytes, offset)} on the chip`,
    }));
  return { words: offsets.length, differences };
}

/**
 * Gives the chip's name, the numbers of configurations and words that were compared, and the words that differ. If a
 * configuration does not reach its exit, the test ends there and `stoppedAs` is the core's state.
 */
export function replay(file, { cycles, configurations }) {
  const result = { configurations: 0, words: 0, differences: [] };
  for (const recording of readArchive(file)) {
    const chip = chipFor(recording);
    result.chip = chip.name;
    const stoppedAs = runToExit(chip, recording, cycles);
    if (stoppedAs) return { ...result, stoppedAs };
    for (const symbol of recording.symbols.filter(({ name }) => !COUNTERS.test(name))) {
      const { words, differences } = compare(chip, symbol);
      result.words += words;
      result.differences.push(...differences);
    }
    if (++result.configurations === configurations) break;
  }
  return result;
}

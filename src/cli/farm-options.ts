import type { InferredOptionTypes } from 'yargs';
import type { BoardFlags } from '../bench/board-selection.js';
import type { FarmRequest } from '../farm/farm-jobs.js';
import { InputError } from '../support/errors.js';
import { withoutCredentials } from '../support/secrets.js';
import { toArguments } from './board-options.js';
import { durationOption, textOption } from './option-types.js';

const group = 'A farm:';

export const farmUrlOption = textOption(
  'farm',
  'The Redis server of the farm, as redis://host:port or rediss://host:port. Put its password in the environment variable VECTORCATCH_FARM_PASSWORD',
);

export const farmOptions = {
  farm: { ...farmUrlOption, group },
  'farm-wait': {
    ...durationOption('farm-wait', 'How long to wait for a matching board, or for Redis; the default is 15s'),
    implies: 'farm',
    group,
  },
} as const;

type FarmFlags = BoardFlags & InferredOptionTypes<typeof farmOptions>;

/** The rest of the board flags describe a bench, which is the worker's business. */
const FOR_THE_FARM = ['--board', '--image', '--kernel', '--virtual', '--tag'];

/** Taken for a suite or a board, the URL would be quoted in the error, with its password. */
export function refuseStrayFarmUrl(argv: readonly string[]): void {
  const isInPlace = (argument: string, index: number): boolean =>
    argv[index - 1] === '--farm' || argument.startsWith('--farm=');
  if (!argv.some((argument, index) => /rediss?:\/\//i.test(argument) && !isInPlace(argument, index))) return;
  throw new InputError(
    'A Redis URL goes after --farm. Put its password in VECTORCATCH_FARM_PASSWORD, to keep it off the command line.',
  );
}

/** What the flags ask of a farm, if they name one. */
export function farmRequestOf(flags: FarmFlags): FarmRequest | undefined {
  const { farm: url, board, image, kernel, virtual, tag: tags = [], 'farm-wait': waitMs } = flags;
  if (url === undefined) return undefined;
  const stray = toArguments(flags).find(
    (argument) => argument.startsWith('--') && !FOR_THE_FARM.includes(argument),
  );
  if (stray) throw new InputError(`${stray} does not go with --farm: give it to "vectorcatch worker".`);
  if (board === undefined) throw new InputError('--farm needs --board, the kind of board to run on.');
  const replayFlags = [...toArguments(flags), '--farm', withoutCredentials(url)];
  return { url, board, image, kernel, virtual, tags, waitMs, replayFlags };
}

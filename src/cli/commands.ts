import type { Command } from './command.js';
import { addAgent } from './commands/add-agent.js';
import { decode } from './commands/decode.js';
import { demcr } from './commands/demcr.js';
import { inspect } from './commands/inspect.js';
import { compare } from './commands/compare.js';
import { worker } from './commands/worker.js';
import { history } from './commands/history.js';
import { merge } from './commands/merge.js';
import { predict } from './commands/predict.js';
import { report } from './commands/report.js';
import { serialConsole } from './commands/console.js';
import { flash } from './commands/flash.js';
import { doctor } from './commands/doctor.js';
import { init } from './commands/init.js';
import { probes } from './commands/probes.js';
import { list } from './commands/list.js';
import { reset } from './commands/reset.js';
import { virtual } from './commands/virtual.js';
import { bringup } from './commands/bringup.js';
import { run } from './commands/run.js';
import { stress } from './commands/stress.js';

/** In the order of `--help`. */
export const COMMANDS: readonly Command[] = [
  // Testing
  run,
  stress,
  bringup,
  predict,
  list,

  // One board
  flash,
  reset,
  serialConsole,
  virtual,
  inspect,
  decode,
  demcr,

  // The bench
  probes,
  init,
  doctor,
  addAgent,

  // Reports and many hosts
  report,
  merge,
  compare,
  history,
  worker,
];

import { BenchFault } from '../support/errors.js';
import { TargetUnreachable } from './openocd/faults.js';
import type { ConnectionOptions } from './options.js';

/** Connects without disturbing the chip, and if it does not answer and may be reset, once more under reset. */
export async function connectEitherWay<Value>(
  options: ConnectionOptions,
  connect: (underReset: boolean) => Promise<Value>,
): Promise<Value> {
  try {
    return await connect(false);
  } catch (error) {
    if (!(error instanceof TargetUnreachable) || !options.mayReset || options.attach) throw error;
    options.onLog?.('vectorcatch: the chip does not answer; connecting under reset');
    return connect(true).catch((second: unknown) => {
      // With no NRST wire the second try fails in some other way, which would hide the cause.
      throw second instanceof BenchFault && !second.permanent ? error : second;
    });
  }
}

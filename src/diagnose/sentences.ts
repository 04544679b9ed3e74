import { exceptionName } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { ASSERT_FUNCTION, type CrashDump, type Task } from '../nuttx/index.js';
import { addressOf, type Call } from './backtrace.js';
import { describePlace, placeOf } from './names.js';

export const LOCKUP = 'The core locked up, on a fault or an SVC that not even HardFault could take';

export function inTask(task: Task | undefined): string {
  return task?.name ? ` in task ${task.name}` : '';
}

/** The index of the call that asserted, or -1 when the backtrace does not run through NuttX's assertion code. */
export function assertingCall(calls: readonly Call[], image: Image | undefined): number {
  const inner = calls.findLastIndex((call) =>
    ASSERT_FUNCTION.test(image?.symbols.at(addressOf(call))?.name ?? ''),
  );
  return inner < 0 ? -1 : inner + 1;
}

export function describeAssertion(
  calls: readonly Call[],
  image?: Image,
  task?: Task,
  dump?: CrashDump,
): string {
  const index = assertingCall(calls, image);
  const call = index < 0 ? undefined : calls.at(index);
  const { message, file, line } = dump?.assertion ?? {};
  const printed = file ? ` at ${file}:${line}` : '';
  const place = call ? ` ${describePlace(placeOf(image, call.pc, addressOf(call)))}` : printed;
  const exception = (call ?? calls.at(0))?.exception;
  const handler = exception ? `, while handling ${exceptionName(exception)}` : '';
  return `A NuttX assertion failed${place}${inTask(task)}${handler}${message && message !== 'panic' ? `: ${message}` : ''}.`;
}

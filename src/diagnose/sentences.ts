import { exceptionName } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { ASSERT_FUNCTION, profileOf, type Task } from '../nuttx/index.js';
import { addressOf, type Call } from './backtrace.js';
import { describePlace, placeOf } from './names.js';
import { type CrashReport, isNuttx } from './pasted/report.js';

export function inTask(task: Task | undefined): string {
  return task?.name ? ` in task ${task.name}` : '';
}

/** The name of what crashed, to open a sentence. */
export function kernelName(dump?: CrashReport, image?: Image): string {
  if (isNuttx(dump) || (image && profileOf(image))) return 'NuttX';
  return dump?.format === 'zephyr' ? 'Zephyr' : dump?.format === 'mbed' ? 'Mbed OS' : 'The firmware';
}

/** The index of the call that asserted, or -1 when the backtrace does not run through NuttX's assertion code. */
export function assertingCall(calls: readonly Call[], image: Image | undefined): number {
  if (!image || !profileOf(image)) return -1;
  const inner = calls.findLastIndex((call) =>
    ASSERT_FUNCTION.test(image.symbols.at(addressOf(call))?.name ?? ''),
  );
  return inner < 0 ? -1 : inner + 1;
}

/** NuttX attaches these to every exception that it does not expect. */
const UNEXPECTED = /^irq_unexpected_isr$|_(nmi|pendsv|dbgmonitor|reserved)$/;

export function describeAssertion(
  calls: readonly Call[],
  image?: Image,
  task?: Task,
  dump?: CrashReport,
): string {
  const index = assertingCall(calls, image);
  const call = index < 0 ? undefined : calls.at(index);
  const { message, file, line } = dump?.assertion ?? {};
  const printed = file ? ` at ${file}:${line}` : '';
  const asserter = call && placeOf(image, call.pc, addressOf(call));
  const place = asserter ? ` ${describePlace(asserter)}${asserter.file ? '' : printed}` : printed;
  const handling = (call ?? calls.at(0))?.exception;
  const kernel = kernelName(dump, image);

  if (dump?.unhandled || (handling && UNEXPECTED.test(asserter?.function ?? ''))) {
    // Some releases print the registers of the code that was interrupted, whose IPSR is not the culprit's.
    const isOwn = call !== undefined || (dump?.registers.pc ?? 0) & 1;
    const exception = dump?.unhandled?.exception ?? (isOwn ? handling : undefined);
    const what = exception ? `exception ${exception} (${exceptionName(exception)})` : 'an interrupt';
    return `No fault: ${what} fired with no handler attached, and ${kernel} panicked${place}${inTask(task)}.`;
  }
  const handler = handling ? `, while handling ${exceptionName(handling)}` : '';
  const lead =
    kernel === 'NuttX' ? 'A NuttX assertion failed' : `${kernel} stopped on an error that it found itself`;
  return `${lead}${place}${inTask(task)}${handler}${message && message !== 'panic' ? `: ${message}` : ''}.`;
}

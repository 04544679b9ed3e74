import { BenchFault, InputError } from '../support/errors.js';
import { describeValue, plural } from '../support/text.js';
import { NshOutput } from './nsh-output.js';
import type { SerialLine } from '../serial/serial-line.js';

export { KernelPanic } from './nsh-output.js';

export interface NshOptions {
  signal?: AbortSignal;
  /** Gets all output as plain text, for a log. */
  onText?: (text: string) => void;
  /** How long one character's echo may take. */
  echoMs?: number;
}

const PROMPT_MS = 10_000;
const COMMAND_MS = 10_000;
const ECHO_MS = 2000;
const NUDGE_MS = 1000;
const SETTLE_MS = 50;
const TYPING_ATTEMPTS = 3;
const MAX_COMMAND_LENGTH = 255;
/** Stock configurations end a line by themselves at 63 or 79 characters. */
const SHORTEST_LINE_LIMIT = 60;
const BACKSPACE = '\b';
/** A prompt of the user's own shows itself by coming again after an empty line. */
const REPEATED_PROMPT = /(?:^|\n)([^\n]{0,40}[>#$] ?)\n\1$/;

/** Why a text cannot be typed as one NSH command, if it cannot. */
export function commandProblem(command: string): string | undefined {
  if (/[^ -~]/.test(command)) return 'an NSH command is one line of printable ASCII';
  return command.length > MAX_COMMAND_LENGTH
    ? `an NSH command has at most ${MAX_COMMAND_LENGTH} characters`
    : undefined;
}

/** NuttShell over a serial line. Every wait ends in its result, a `KernelPanic` or a `BenchFault`. */
export class NshConsole {
  private readonly output: NshOutput;
  private readonly echoMs: number;
  private prompt = 'nsh> ';

  constructor(
    private readonly line: SerialLine,
    { signal, onText, echoMs = ECHO_MS }: NshOptions = {},
  ) {
    this.output = new NshOutput(line, signal, onText);
    this.echoMs = echoMs;
  }

  /** As much of a crash dump as has arrived. */
  get crashDump(): string | undefined {
    return this.output.dump;
  }

  /** How many characters have come, so that a watcher can tell when the console is silent. */
  get received(): number {
    return this.output.received;
  }

  /** Stops listening, and leaves the line open. */
  dispose(): void {
    this.output.dispose();
  }

  /** Forgets what was said so far, a panic too, once what is on its way has arrived. For use while the core is held at reset. */
  async discard(): Promise<void> {
    await this.output.quiet(SETTLE_MS, NUDGE_MS);
    this.output.discard();
  }

  /** Gives what came before the prompt. A shell that has already shown it is asked again, with an empty line. */
  async waitForPrompt(timeoutMs = PROMPT_MS): Promise<string> {
    const deadline = performance.now() + timeoutMs;
    const isAtPrompt = (text: string): boolean => {
      if (!text.endsWith(this.prompt))
        this.prompt = REPEATED_PROMPT.exec(text.slice(-100))?.[1] ?? this.prompt;
      return text.endsWith(this.prompt);
    };
    let wasNudged = false;
    while (!(await this.output.until(isAtPrompt, Math.min(NUDGE_MS, deadline - performance.now())))) {
      if (performance.now() >= deadline)
        throw this.silence(`NSH showed no prompt within ${timeoutMs / 1000} s`);
      await this.send('\n');
      wasNudged = true;
    }
    if (wasNudged) await this.output.quiet(SETTLE_MS, NUDGE_MS);
    return this.output.take().slice(0, -this.prompt.length);
  }

  /** Runs a command at the prompt, and gives its output. */
  async run(command: string, timeoutMs = COMMAND_MS): Promise<string> {
    await this.start(command);
    if (!(await this.output.until((text) => text.includes(this.prompt), timeoutMs))) {
      throw new BenchFault(`NSH did not finish ${describeValue(command)} within ${timeoutMs / 1000} s.`, {
        code: 'nsh-command',
        advice: 'If the command needs longer, give it a longer timeout.',
      });
    }
    const text = this.output.take();
    return text.slice(0, text.indexOf(this.prompt)).replace(/^\n/, '');
  }

  /** Types a command at the prompt, and returns without waiting for it. */
  async start(command: string): Promise<void> {
    const problem = commandProblem(command);
    if (problem) throw new InputError(`${describeValue(command)} cannot be typed: ${problem}.`);
    for (let attempt = 1; !(await this.type(command)); attempt++) {
      await this.erase(command.length + 1);
      if (attempt === TYPING_ATTEMPTS)
        throw this.silence(`NSH did not echo ${describeValue(command)} in ${attempt} tries`);
    }
    this.output.take();
    await this.send('\n');
  }

  /** The next line of a started program, or undefined when the prompt comes back. */
  async readLine(silenceMs: number): Promise<string | undefined> {
    const isThere = (text: string): boolean => text.includes('\n') || text.endsWith(this.prompt);
    if (!(await this.output.until(isThere, silenceMs))) {
      throw new BenchFault(`The console gave no line for ${silenceMs / 1000} s.`, {
        code: 'serial-silent',
        advice: 'Check the serial cable, or allow a longer silence.',
      });
    }
    const end = this.output.text.indexOf('\n');
    if (end >= 0) return this.output.take(end + 1).slice(0, -1);
    this.output.take();
    return undefined;
  }

  /** NSH drops what comes too fast, so each character waits for the echo of the one before. */
  private async type(command: string): Promise<boolean> {
    this.output.take();
    for (let length = 1; length <= command.length; length++) {
      const typed = command.slice(0, length);
      const wasCut = (text: string): boolean =>
        length > SHORTEST_LINE_LIMIT && text.includes(`\n${this.prompt}`);
      await this.send(command[length - 1]);
      const isEchoed = await this.output.until((text) => text.endsWith(typed) || wasCut(text), this.echoMs);
      if (wasCut(this.output.text)) {
        throw new BenchFault(
          `NSH ended the line ${describeValue(command)} by itself, and ran its first part.`,
          {
            code: 'nsh-command',
            advice: 'Shorten the command, or raise CONFIG_LINE_MAX (CONFIG_NSH_LINELEN up to 12.7).',
            permanent: true,
          },
        );
      }
      if (!isEchoed) return false;
    }
    return true;
  }

  private async erase(count: number): Promise<void> {
    for (let erased = 0; erased < count; erased++) {
      await this.send(BACKSPACE);
      await this.output.quiet(SETTLE_MS / 10, SETTLE_MS);
    }
    await this.output.quiet(SETTLE_MS, NUDGE_MS);
  }

  private send(text: string): Promise<void> {
    return this.line.write(Buffer.from(text, 'ascii'));
  }

  private silence(problem: string): BenchFault {
    const { received, text } = this.output;
    if (received === 0) {
      return new BenchFault(`${problem}: nothing came from the serial port.`, {
        code: 'serial-silent',
        advice:
          "Check the port, the wiring of TX, RX and ground, and that the image's console is on this UART.",
      });
    }
    return new BenchFault(
      `${problem}: ${plural(received, 'character')} came, ending in ${JSON.stringify(text.slice(-40))}.`,
      {
        code: 'serial-garbled',
        advice:
          "Check the baud rate and the board's crystal, the wire to the board's RX pin, and that nothing else uses the port.",
      },
    );
  }
}
